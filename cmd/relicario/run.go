package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/terminal"
	"github.com/relicario-vault/relicario/internal/vault"
)

// A run is one command being carried out.
type run struct {
	vault.Env
	cmd  *cobra.Command
	args []string
	// tty is nil without a terminal, and then nothing prompts.
	tty      *terminal.Terminal
	progress *terminal.Progress
	// inOrg is set once the vault is known to be an org.
	inOrg bool
	// sharedCommands is built for the first hint, and not again for each of many notices.
	sharedCommands []*cobra.Command
	// stdinFor is what standard input was read for, which it can be only once.
	stdinFor string
	// generated is what --generate made.
	generated assignment

	mu sync.Mutex
	// notices wait for the end under --json, so that a failure is one JSON value.
	notices []string
	// endless is set by a command that has no end to wait for. Each notice is then a line of JSON.
	endless bool
}

// command fills in a command that does work.
func command(use, short, example string, args cobra.PositionalArgs, work func(*run) error) *cobra.Command {
	return &cobra.Command{Use: use, Short: short, Example: "  " + strings.ReplaceAll(example, "\n", "\n  "), Args: args,
		RunE: func(cmd *cobra.Command, args []string) error {
			r := &run{cmd: cmd, args: args, tty: terminal.Open(), progress: terminal.NewProgress()}
			err := r.prepare()
			if err == nil {
				err = work(r)
			}
			if r.progress.Clear(); err != nil && r.inOrg {
				err = failure.KindOf(err).Errorf("%s", r.hints(err.Error()))
			}
			if len(r.notices) > 0 && err != nil {
				return fmt.Errorf("%w\n%s", err, strings.Join(r.notices, "\n"))
			}
			for _, notice := range r.notices {
				cli.Notef(cmd, "%s", notice)
			}
			return err
		}}
}

// onVault is the work of a command that needs its vault open.
func onVault(work func(*run, *vault.Vault) error) func(*run) error {
	return func(r *run) error {
		v, err := r.open(vault.SyncOptions{})
		if err != nil {
			return err
		}
		defer v.Close()
		return work(r, v)
	}
}

func (r *run) prepare() error {
	if r.cmd.Flags().Lookup("kdf-memory") != nil {
		if err := r.deviceChoice().Costs.Check(); err != nil {
			return failure.Usage.Errorf("--kdf-memory or --kdf-passes: %w", err)
		}
	}
	if r.flag("key-file") != "" && r.flag("image") != "" {
		return failure.Usage.Errorf("a vault has one second factor; give --key-file or --image, not both")
	}
	h, err := home.Find()
	if err != nil {
		return err
	}
	r.Env = vault.Env{Ring: keyring.New(h), KeyFile: cmp.Or(r.flag("key-file"), r.flag("image")), Now: time.Now, Progress: r.progress.Show,
		Notify: func(message string) { r.notef("%s", message) }}
	if r.tty != nil {
		r.Ring.Ask = func(prompt string) (string, error) {
			r.progress.Clear()
			return r.tty.Secret(prompt)
		}
	}
	for _, path := range []string{cmp.Or(r.flag("passphrase-file"), os.Getenv("RELICARIO_PASSPHRASE_FILE")), r.flag("device-passphrase-file")} {
		if err := r.learnPassphrase(path); err != nil {
			return err
		}
	}
	return nil
}

func (r *run) learnPassphrase(path string) error {
	if path == "" {
		return nil
	}
	passphrase, err := r.readLine(path, "a passphrase")
	if err != nil {
		return failure.Locked.Errorf("reading the passphrase: %w", err)
	}
	if passphrase == "" || passphrase != strings.TrimSpace(passphrase) {
		r.notef("Note: %s is empty, or has a space or blank line at an end. All but one final newline counts as the passphrase.", path)
	}
	r.Ring.Learn(passphrase)
	return nil
}

// flag is empty for a flag that the command does not have.
func (r *run) flag(name string) string {
	value, _ := r.cmd.Flags().GetString(name)
	return value
}

func (r *run) isSet(name string) bool {
	set, _ := r.cmd.Flags().GetBool(name)
	return set
}

// arg is empty for an argument that was left out.
func (r *run) arg(i int) string {
	if i < len(r.args) {
		return r.args[i]
	}
	return ""
}

func (r *run) notef(format string, args ...any) {
	r.mu.Lock()
	defer r.mu.Unlock()
	notice := r.hints(fmt.Sprintf(format, args...))
	switch {
	case !cli.WantsJSON(r.cmd):
		r.progress.Clear()
		cli.Notef(r.cmd, "%s", notice)
	case r.endless:
		_ = cli.WriteJSON(r.cmd.ErrOrStderr(), map[string]string{"notice": notice})
	default:
		r.notices = append(r.notices, notice)
	}
}

// hints has a message name an org's commands where it is about an org, since the plain ones pick the personal vault.
func (r *run) hints(message string) string {
	if !r.inOrg {
		return message
	}
	if r.sharedCommands == nil {
		r.sharedCommands = slices.Concat(itemCommands(), vaultCommands())
	}
	for _, shared := range r.sharedCommands {
		message = strings.ReplaceAll(message, "relicario "+shared.Name(), "relicario org "+shared.Name())
	}
	return message
}

// emit prints the command's data.
func emit[T any](r *run, data T, text func(io.Writer)) error {
	r.progress.Clear()
	return cli.Print(r.cmd, data, text)
}

// emitLine is emit for data whose text is one line.
func emitLine[T any](r *run, data T, line string) error {
	return emit(r, data, func(w io.Writer) { fmt.Fprintln(w, line) })
}

func (r *run) underOrg() bool { return strings.HasPrefix(r.cmd.CommandPath(), "relicario org ") }

func (r *run) choose() (home.Place, error) {
	// Only an org has collections. Copy has two vaults, and the flag may be about the other.
	wantOrg := r.underOrg() || r.flag("collection") != "" && r.cmd.Name() != "copy"
	return r.Choose(r.cmd.Context(), cmp.Or(r.flag("vault"), os.Getenv("RELICARIO_VAULT")), wantOrg)
}

func (r *run) open(options vault.SyncOptions) (*vault.Vault, error) {
	place, err := r.choose()
	if err != nil {
		return nil, err
	}
	state, _ := place.ReadState() // Opening reports a fault.
	r.inOrg = state.Org
	v, err := r.OpenToSync(r.cmd.Context(), place, options)
	if err == nil && r.underOrg() && !v.IsOrg() {
		v.Close()
		return nil, failure.Usage.Errorf("%q is a personal vault; name an org with --vault", place.Name)
	}
	return v, err
}
