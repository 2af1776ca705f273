// Command relicario keeps passwords in a git repository of encrypted blobs, and
// syncs it between devices and teams.
package main

import (
	"context"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/agent"
	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/terminal"
)

func main() {
	_ = agent.ForbidCoreDumps() // Lowering a limit cannot fail.
	// Most commands end before a collection would pay off.
	debug.SetGCPercent(200)
	cobra.EnableCommandSorting = false
	root := command("relicario", "A password vault that syncs through git, and trusts no server",
		"relicario init\nrelicario add login --title Mail --generate\nrelicario get Mail --copy", nil, (*run).openUIOrHelp)
	flags := root.PersistentFlags()
	flags.String("vault", "", "the vault's `name` or folder (default $RELICARIO_VAULT, or the personal vault)")
	flags.String("passphrase-file", "", "read the passphrase from a `file` (default $RELICARIO_PASSPHRASE_FILE)")
	flags.String("device-passphrase-file", "", "the `file` with the device key's passphrase, where that is another")
	flags.String("key-file", "", "the `file` that holds the second factor (default: the one that the vault remembers)")
	flags.String("image", "", "the `photo` that holds the second factor, in place of --key-file")
	flags.Bool("no-sync", false, "keep a change on this device until the next sync")

	addGroup(root, "Items", slices.Concat([]*cobra.Command{uiCommand()}, itemCommands(), []*cobra.Command{generateCommand()})...)
	addGroup(root, "Vaults", slices.Concat([]*cobra.Command{initCommand(), cloneCommand()}, vaultCommands(), []*cobra.Command{doctorCommand()})...)
	addGroup(root, "Keys and devices", unlockCommand(), lockCommand(), rekeyCommand(), deviceCommand(), recoveryCommand(), factorCommand(), gitTokenCommand())
	addGroup(root, "Teams", orgCommand())
	addGroup(root, "People on other servers", idCommand(), contactCommand(), sendCommand(), inboxCommand(), channelCommand())
	addGroup(root, "Secrets for programs", readCommand(), runCommand(), injectCommand(), sshAgentCommand(), gitCredentialCommand(), dockerCredentialCommand())
	addGroup(root, "Other programs' data", cypherrumCommand(), cairnCommand())
	root.AddCommand(agentCommand(), holdClipboardCommand())
	if mentioned(cobra.ShellCompRequestCmd) || mentioned(cobra.ShellCompNoDescRequestCmd) {
		addCompletions(root)
	}
	// Git and Docker look for a helper by the name of a link to this program.
	if name, ok := strings.CutSuffix(filepath.Base(os.Args[0]), "-relicario"); ok && strings.HasSuffix(name, "-credential") {
		root.SetArgs(append([]string{name}, os.Args[1:]...))
	}
	os.Exit(cli.Run(context.Background(), root))
}

// openUIOrHelp is a bare relicario.
func (r *run) openUIOrHelp() error {
	if known, _ := r.Vaults(); len(known) == 0 || !terminal.Is(os.Stdin) || !terminal.Is(os.Stdout) || cli.WantsJSON(r.cmd) {
		return r.cmd.Help()
	}
	return r.openUI()
}

// mentioned reports whether a command may be needed in full. Building the largest ones would slow all others.
func mentioned(name string) bool {
	return slices.Contains(os.Args[1:], name) || slices.Contains(os.Args[1:], "manual")
}

// placeholder keeps a group that is not built in its parent's help.
func placeholder(group *cobra.Command) *cobra.Command {
	group.Run = func(*cobra.Command, []string) {}
	return group
}

// itemCommands and vaultCommands are the same for a personal vault and an org.
func itemCommands() []*cobra.Command {
	return []*cobra.Command{
		addCommand(), getCommand(), editCommand(), listCommand(), searchCommand(), totpCommand(), rmCommand(), restoreCommand(), purgeCommand(),
		historyCommand(), revertCommand(), attachmentCommand(), copyCommand(), healthCommand(),
	}
}

func vaultCommands() []*cobra.Command {
	return []*cobra.Command{
		syncCommand(), statusCommand(), logCommand(), verifyCommand(), refusedCommand(), remoteCommand(), settingsCommand(), pathCommand(),
		backupCommand(), importCommand(), exportCommand(), witnessCommand(),
	}
}

func addGroup(parent *cobra.Command, title string, commands ...*cobra.Command) {
	parent.AddGroup(&cobra.Group{ID: title, Title: title + ":"})
	for _, cmd := range commands {
		cmd.GroupID = title
	}
	parent.AddCommand(commands...)
}
