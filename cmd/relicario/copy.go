package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
)

func copyCommand() *cobra.Command {
	cmd := command("copy QUERY", "Copy an item between the personal vault and an org, and print the copy's id",
		"relicario copy Wi-Fi --to acme --to-collection office", cobra.ExactArgs(1), onVault((*run).copyItem))
	cmd.Flags().String("to", "", "the other `vault` (default: the only org, or from an org the personal vault)")
	cmd.Flags().String("to-collection", "", "the `slug` of the collection to copy into")
	return collectionFlag(cmd)
}

func (r *run) copyItem(v *vault.Vault) error {
	q, collection := r.query(), r.flag("to-collection")
	if !v.IsOrg() {
		// Here the flag can only mean the other side.
		q.Collection, collection = "", cmp.Or(collection, q.Collection)
	}
	entry, err := v.Find(q)
	if err != nil {
		return err
	}
	place, err := r.Choose(r.cmd.Context(), r.flag("to"), !v.IsOrg())
	if err == nil && place == v.Place && r.flag("to") == "" {
		err = failure.NotFound.Errorf("this device has no personal vault to copy to; relicario init makes one")
	}
	if err != nil {
		return err
	}
	to, err := r.Open(r.cmd.Context(), place)
	if err != nil {
		return err
	}
	defer to.Close()
	id, err := v.Copy(entry, to, collection)
	if err != nil {
		return err
	}
	return r.finishAdd(to, id)
}
