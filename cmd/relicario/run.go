package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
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
	// stdinFor is what standard input was read for, which it can be only once.
	stdinFor string

	mu sync.Mutex
	// notices wait for the end under --json, so that a failure is one JSON value.
	notices []string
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
			r.progress.Clear()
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
	h, err := home.Find()
	if err != nil {
		return err
	}
	r.Env = vault.Env{Ring: keyring.New(h), KeyFile: r.flag("key-file"), Now: time.Now, Progress: r.progress.Show,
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
	if cli.WantsJSON(r.cmd) {
		r.notices = append(r.notices, fmt.Sprintf(format, args...))
		return
	}
	r.progress.Clear()
	cli.Notef(r.cmd, format, args...)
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
	return r.Choose(r.cmd.Context(), cmp.Or(r.flag("vault"), os.Getenv("RELICARIO_VAULT")), r.underOrg())
}

func (r *run) open(options vault.SyncOptions) (*vault.Vault, error) {
	place, err := r.choose()
	if err != nil {
		return nil, err
	}
	v, err := r.OpenToSync(r.cmd.Context(), place, options)
	if err == nil && r.underOrg() && !v.IsOrg() {
		v.Close()
		return nil, failure.Usage.Errorf("%q is a personal vault; name an org with --vault", place.Name)
	}
	return v, err
}

// sync follows a change. Being offline is only a notice, since the change is safe here.
func (r *run) sync(v *vault.Vault) error {
	if r.isSet("no-sync") {
		return nil
	}
	_, err := v.Sync(vault.SyncOptions{})
	switch {
	case err == nil, errors.Is(err, vault.ErrNoRemote):
		return nil
	case failure.Unreachable.Is(err), failure.Locked.Is(err):
		r.notef("Saved on this device, and not synced yet: %v", err)
		return nil
	}
	return fmt.Errorf("the change is saved on this device, but the sync failed: %w", err)
}

// syncRemoval follows a change that takes access away, which is not done until the server has it.
func (r *run) syncRemoval(v *vault.Vault) error {
	if url, err := v.RemoteURL(); err != nil || url == "" {
		return err
	}
	if r.isSet("no-sync") {
		r.notef("This is not in force until you run relicario sync.")
		return nil
	}
	if _, err := v.Sync(vault.SyncOptions{}); err != nil {
		return fmt.Errorf("this is saved here, but is not in force until relicario sync succeeds: %w", err)
	}
	return nil
}
