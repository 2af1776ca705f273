// Command relicario keeps passwords in a git repository of encrypted blobs, and
// syncs it between devices and teams.
package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/device/agent"
	"github.com/relicario-vault/relicario/internal/device/terminal"
	"github.com/relicario-vault/relicario/internal/ui/cli"
	"github.com/relicario-vault/relicario/internal/ui/tui"
)

func main() {
	_ = agent.ForbidCoreDumps() // Lowering a limit cannot fail.
	// Most commands end before a collection would pay off.
	debug.SetGCPercent(200)
	cobra.EnableCommandSorting = false
	args := os.Args[1:]
	// Git and Docker look for a helper by the name of a link to this program.
	if name, ok := strings.CutSuffix(filepath.Base(os.Args[0]), "-relicario"); ok && strings.HasSuffix(name, "-credential") {
		args = append([]string{name}, args...)
	}
	globals := new(globalOptions)
	globals.takeKeyVariable()
	program := new(cli.Program)
	root := rootCommand().with(globals).build(program, globals)
	os.Exit(program.Run(context.Background(), root, args))
}

func rootCommand() *command {
	root := newCommand("relicario", "A password vault that syncs through git, and trusts no server",
		"relicario init\nrelicario add login --title Mail --generate\nrelicario get Mail --copy", nil, (*run).openUIOrHelp)
	root.addUnder("Items", slices.Concat([]*command{uiCommand()}, itemCommands(), []*command{generateCommand()})...)
	root.addUnder("Vaults", slices.Concat([]*command{initCommand(), cloneCommand()}, vaultCommands(), []*command{doctorCommand()})...)
	root.addUnder("Keys and devices", unlockCommand(), lockCommand(), rekeyCommand(), deviceCommand(), invitationCommand(), recoveryCommand(), factorCommand(), gitTokenCommand())
	root.addUnder("In the browser", webCommand(), browserCommand())
	root.addUnder("Teams", orgCommand())
	root.addUnder("People on other servers", idCommand(), contactCommand(), sendCommand(), inboxCommand(), channelCommand())
	root.addUnder("Secrets for programs", readCommand(), runCommand(), injectCommand(), sshAgentCommand(), gitCredentialCommand(), dockerCredentialCommand())
	root.addUnder("Other programs' data", cypherrumCommand(), cairnCommand())
	root.add(agentCommand(), watcherCommand(), holdClipboardCommand())
	return root
}

const firstSteps = `This device has no vault yet. Start with one of these:

  relicario init               Create a personal vault
  relicario clone CODE         Join a vault or an org, with the code from device invite or org invite
  relicario recovery use KIT   Get a vault back with its recovery kit

relicario help lists every command.
`

// openUIOrHelp is a bare relicario.
func (r *run) openUIOrHelp() error {
	known, err := r.session.Vaults()
	if err == nil && len(known) == 0 && r.namedVault() == "" {
		_, err := fmt.Fprint(r.cmd.OutOrStdout(), firstSteps)
		return err
	}
	if len(known) == 0 || !terminal.Is(os.Stdin) || !terminal.Is(os.Stdout) || cli.WantsJSON(r.cmd) {
		return r.cmd.Help()
	}
	o := uiOptions{lockAfter: tui.DefaultLockAfter}
	return o.run(r)
}

// itemCommands and vaultCommands are the same for a personal vault and an org.
func itemCommands() []*command {
	return []*command{
		addCommand(), getCommand(), editCommand(), listCommand(), searchCommand(), totpCommand(), rmCommand(), restoreCommand(), purgeCommand(),
		historyCommand(), revertCommand(), attachmentCommand(), copyCommand(), tagCommand(), groupCommand(), dedupeCommand(), healthCommand(),
	}
}

func vaultCommands() []*command {
	return []*command{
		syncCommand(), statusCommand(), logCommand(), verifyCommand(), refusedCommand(), remoteCommand(), settingsCommand(), pathCommand(),
		backupCommand(), importCommand(), exportCommand(), witnessCommand(),
	}
}
