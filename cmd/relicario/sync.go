package main

import (
	"cmp"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
)

func syncCommand() *cobra.Command {
	cmd := command("sync", "Exchange changes with the server, and commit hand edits of policy files", "relicario sync\nrelicario sync --watch", cobra.NoArgs, func(r *run) error {
		if err := r.learnPassphrase(r.flag("new-passphrase-file")); err != nil {
			return err
		}
		options := vault.SyncOptions{Upkeep: true, Repair: r.isSet("repair"), Accept: r.flag("accept"), KeepServerPassphrase: r.isSet("keep-server-passphrase")}
		if r.isSet("watch") {
			return r.watch(options)
		} else if r.cmd.Flags().Changed("poll") {
			return failure.Usage.Errorf("--poll goes with --watch")
		}
		v, err := r.open(options)
		if err != nil {
			return err
		}
		defer v.Close()
		defer r.afterChange(v)
		return r.emitSync(v.Sync(options))
	})
	cmd.Flags().Bool("repair", false, "push back what a rewound server lost, or return the checkout to its last verified commit")
	cmd.Flags().String("accept", "", "knowingly take the forked history that ends in this `commit`")
	cmd.Flags().String("new-passphrase-file", "", "the `file` with a passphrase that was set on another device")
	cmd.Flags().Bool("keep-server-passphrase", false, "drop this device's passphrase change, where another has made one too")
	cmd.Flags().Bool("watch", false, "keep running, and sync whenever the server has a change")
	cmd.Flags().Duration("poll", 30*time.Second, "with --watch, how often to sync with a remote that does not announce changes")
	cmd.MarkFlagsMutuallyExclusive("repair", "accept")
	return cmd
}

func (r *run) emitSync(result vault.SyncResult, err error) error {
	switch err = cmp.Or(err, result.Refusal()); {
	case errors.Is(err, vault.ErrNoRemote):
		r.notef("There is nothing to sync with: %v", err)
	case err != nil:
		return err
	default:
		r.noteInSync(result)
	}
	return emitJSON(r, result)
}

func (r *run) noteInSync(result vault.SyncResult) {
	r.notef("In sync: %s received, %d sent.", cli.Count(result.Received, "commit"), result.Sent)
}
