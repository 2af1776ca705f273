package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/printable"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func refusedCommand() *cobra.Command {
	cmd := command("refused", "List this device's changes that could not be synced", "relicario refused", cobra.NoArgs, onRefused((*run).listRefused))
	show := outputFlag(showFlags(command("show COMMIT", "Show the item that a refused commit wrote", "relicario refused show 4cce716 --show",
		cobra.ExactArgs(1), onRefused((*run).showRefused))))
	show.Flags().String("attachment", "", "write the attachment with this `name` instead")
	cmd.AddCommand(show,
		command("retry [COMMIT]", "Make refused changes again, and sync", "relicario refused retry", cobra.MaximumNArgs(1), onRefused(eachRefused((*vault.Vault).RetryRefused))),
		command("drop COMMIT", "Take a waiting commit off the branch, or forget one that is off it", "relicario refused drop 4cce716",
			cobra.ExactArgs(1), onRefused(eachRefused((*vault.Vault).DropRefused))))
	return cmd
}

// onRefused hands work the refused commit that the argument names, or without one all of them.
func onRefused(work func(*run, *vault.Vault, []vault.Refused) error) func(*run) error {
	return onVault(func(r *run, v *vault.Vault) error {
		list, err := v.Refused()
		if err == nil && len(r.args) > 0 {
			var one vault.Refused
			one, err = vault.PickRefused(list, r.arg(0))
			list = []vault.Refused{one}
		}
		if err != nil {
			return err
		}
		return work(r, v, list)
	})
}

func eachRefused(act func(*vault.Vault, vault.Refused) error) func(*run, *vault.Vault, []vault.Refused) error {
	return func(r *run, v *vault.Vault, list []vault.Refused) error {
		var faults error
		for _, refused := range list {
			faults = errors.Join(faults, act(v, refused))
		}
		return errors.Join(faults, r.sync(v))
	}
}

func (r *run) listRefused(_ *vault.Vault, list []vault.Refused) error {
	type described struct {
		vault.Refused
		Items []vaultfmt.ManifestEntry `json:"items"`
	}
	all := make([]described, len(list))
	for i, refused := range list {
		all[i].Refused = refused
		for _, item := range refused.Items {
			all[i].Items = append(all[i].Items, item.ManifestEntry())
		}
	}
	return emit(r, all, func(w io.Writer) {
		for _, d := range all {
			state := "kept aside"
			if d.Waiting {
				state = "waiting, and tried at each sync"
			}
			fmt.Fprintf(w, "%.12s  %s  %s  (%s)\n", d.Commit, cli.Time(d.Date), printable.Line(d.Message), state)
			for _, item := range d.Items {
				fmt.Fprintf(w, "  item: %s  %s\n", item.ID, printable.Line(item.Title))
			}
			fmt.Fprintf(w, "  %s\n\n", printable.Text(d.Reason))
		}
	})
}

func (r *run) showRefused(_ *vault.Vault, list []vault.Refused) error {
	refused := list[0]
	switch {
	case len(refused.Items) == 0:
		return failure.NotFound.Errorf("that commit wrote no item; git show %.12s, in the vault's folder, shows what it did", refused.Commit)
	case r.flag("attachment") != "":
		item := refused.Items[0]
		return r.emitAttachment(item, r.flag("attachment"), func(id string) ([]byte, error) { return refused.Attachment(item, id) })
	}
	for _, item := range refused.Items {
		if err := r.emitItem(item, ""); err != nil {
			return err
		}
	}
	return nil
}
