package main

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
)

// onEntry is the work of a command that does one thing to the item that it names.
func onEntry(rule vault.TrashRule, act func(*vault.Vault, *vault.Entry) error, done string) func(*run, *vault.Vault) error {
	return func(r *run, v *vault.Vault) error {
		q := r.query()
		q.Trash = rule
		entry, err := v.Find(q)
		if err == nil {
			err = act(v, entry)
		}
		if err == nil {
			r.notef(done, label(entry))
		}
		return r.finishChange(v, entry, err)
	}
}

func rmCommand() *cobra.Command {
	return collectionFlag(command("rm QUERY", "Move an item to the trash", "relicario rm Mail", cobra.ExactArgs(1),
		onVault(onEntry(vault.LiveOnly, (*vault.Vault).Trash, "Moved %s to the trash; relicario restore brings it back."))))
}

func restoreCommand() *cobra.Command {
	return collectionFlag(command("restore QUERY", "Take an item out of the trash", "relicario restore Mail", cobra.ExactArgs(1),
		onVault(onEntry(vault.TrashFirst, (*vault.Vault).Restore, "Restored %s."))))
}

func purgeCommand() *cobra.Command {
	one := onEntry(vault.TrashFirst, (*vault.Vault).Purge, "Purged %s. Its earlier versions stay, encrypted, in the vault's history.")
	cmd := command("purge QUERY", "Delete an item and its attachments", "relicario purge Mail\nrelicario purge --trashed", cobra.MaximumNArgs(1),
		onVault(func(r *run, v *vault.Vault) error {
			if r.isSet("trashed") == (len(r.args) == 1) {
				return failure.Usage.Errorf("name one item, or give --trashed to empty the trash")
			}
			if len(r.args) == 1 {
				return one(r, v)
			}
			count, err := v.EmptyTrash(r.flag("collection"))
			if err == nil {
				err = r.sync(v)
			}
			if err != nil {
				return err
			}
			return emit(r, map[string]int{"purged": count}, func(io.Writer) { r.notef("Purged %s.", cli.Count(count, "item")) })
		}))
	cmd.Flags().Bool("trashed", false, "purge everything in the trash")
	return collectionFlag(cmd)
}
