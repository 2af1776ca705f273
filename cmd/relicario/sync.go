package main

import (
	"cmp"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/vault"
)

func syncCommand() *cobra.Command {
	cmd := command("sync", "Exchange changes with the server, and commit hand edits of policy files", "relicario sync", cobra.NoArgs, func(r *run) error {
		if err := r.learnPassphrase(r.flag("new-passphrase-file")); err != nil {
			return err
		}
		options := vault.SyncOptions{Upkeep: true, Repair: r.isSet("repair"), Accept: r.flag("accept"), KeepServerPassphrase: r.isSet("keep-server-passphrase")}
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
		r.notef("In sync: %s received, %d sent.", cli.Count(result.Received, "commit"), result.Sent)
	}
	return emit(r, result, func(io.Writer) {})
}
