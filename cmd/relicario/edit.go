package main

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func editCommand() *cobra.Command {
	var fields []vaultfmt.Field
	if mentioned("edit") {
		fields = settable(vaultfmt.ItemTypes()...)
	}
	cmd := fieldFlags(command("edit QUERY", "Change an item; without flags, ask for each field",
		"relicario edit Mail --ask password\nrelicario edit Mail --field 'Account number=1234' --tag home", cobra.ExactArgs(1),
		onVault(func(r *run, v *vault.Vault) error { return r.edit(v, fields) })), fields)
	cmd.Flags().StringArray("remove", nil, "clear the field `NAME`, or delete a custom one")
	cmd.Flags().StringArray("untag", nil, "remove a `tag`")
	cmd.Flags().String("file", "", "replace a document's `file`")
	return generateFlags(cmd)
}

func (r *run) edit(v *vault.Vault, fields []vaultfmt.Field) error {
	changes := 0
	r.cmd.LocalFlags().VisitAll(func(f *pflag.Flag) {
		if f.Changed && f.Name != "collection" {
			changes++
		}
	})
	if changes == 0 && r.tty == nil {
		return failure.Usage.Errorf("say what to change; relicario edit --help lists the flags")
	}
	entry, item, err := r.findItem(v, r.query())
	if err == nil {
		err = v.UnlockToWrite()
	}
	if err != nil {
		return err
	}
	all, err := r.assignments(item, fields)
	if changes == 0 {
		all, err = r.askAll(item, func(vaultfmt.Field) bool { return true })
	}
	if err == nil {
		all, err = r.withGenerated(v, item, all)
	}
	if err != nil {
		return err
	}
	document, err := r.document(v, false)
	if err != nil {
		return err
	}
	return r.finishChange(v, entry, v.Edit(entry, func(d *vault.Draft) error {
		for _, name := range r.list("remove") {
			if err := d.Remove(name); err != nil {
				return itempart.Classify(err)
			}
		}
		d.Tags = slices.DeleteFunc(d.Tags, func(tag string) bool { return slices.Contains(r.list("untag"), tag) })
		return cmp.Or(r.apply(d.Item, all), document.attachTo(d))
	}))
}

func (r *run) findItem(v *vault.Vault, q vault.Query) (*vault.Entry, *vaultfmt.Item, error) {
	entry, err := v.Find(q)
	if err != nil {
		return nil, nil, err
	}
	item, err := v.Item(entry)
	return entry, item, err
}

// finishChange syncs a change of one item, unless that failed.
func (r *run) finishChange(v *vault.Vault, e *vault.Entry, err error) error {
	if err == nil {
		r.copyGenerated()
		err = r.sync(v)
	}
	if err != nil {
		return err
	}
	return emitJSON(r, map[string]string{"id": e.ID})
}
