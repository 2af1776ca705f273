package main

import (
	"cmp"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cairn/witness"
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
			r.flushNotices()
			return err
		}}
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
	r.Env = vault.Env{Ring: keyring.New(h), KeyFile: cmp.Or(r.flag("key-file"), r.flag("image")), Now: time.Now, Progress: r.progress.Show, Witness: witness.Cairn{},
		Notify: func(message string) { r.notef("%s", message) }}
	if r.tty != nil {
		r.Ring.Ask = func(prompt string) (string, error) {
			r.progress.Clear()
			return r.tty.Secret(prompt)
		}
	}
	for _, path := range r.passphraseFiles() {
		if err := r.learnPassphrase(path); err != nil {
			return err
		}
	}
	return nil
}
