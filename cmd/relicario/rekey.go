package main

import (
	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func rekeyCommand() *cobra.Command {
	cmd := command("rekey", "Change the passphrase, and encrypt the whole vault anew", "relicario rekey", cobra.NoArgs, onVault((*run).rekey))
	cmd.Flags().String("new-passphrase-file", "", "read the new passphrase from a `file`")
	return costFlags(cmd, "64MiB")
}

func (r *run) rekey(v *vault.Vault) error {
	if err := v.UnlockToWrite(); err != nil {
		return err
	}
	var (
		passphrase string
		err        error
		costs      vaultfmt.KDF
	)
	r.Ring.Judge = r.judge
	if path := r.flag("new-passphrase-file"); path != "" {
		passphrase, err = r.readLine(path, "the new passphrase")
		r.Ring.Consider(passphrase)
	} else {
		passphrase, err = r.Ring.AskTwice("New passphrase", "--new-passphrase-file")
	}
	if r.cmd.Flags().Lookup("kdf-memory") != nil {
		costs = r.costs()
	}
	if err == nil {
		err = v.Rekey(passphrase, costs)
	}
	if err != nil {
		return err
	}
	r.notef("The passphrase is changed. Other devices ask for it at their next sync.\n" +
		"The vault's history can still be read with the old passphrase and the second factor, so change any secret that they may have exposed.")
	return r.sync(v)
}
