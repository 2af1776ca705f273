package main

import (
	"cmp"
	"io"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func listCommand() *cobra.Command {
	cmd := filterFlags(command("list [QUERY]", "List items: id, type, title, user name and group", "relicario list\nrelicario list --tag home --json",
		cobra.MaximumNArgs(1), onVault(func(r *run, v *vault.Vault) error {
			entries, err := v.List(r.filter())
			if err == nil && len(entries) == 0 && r.arg(0) != "" {
				err = failure.NotFound.Errorf("no item matches %q; relicario search looks inside items too", r.arg(0))
			}
			if err != nil {
				return err
			}
			return emit(r, entries, func(w io.Writer) {
				rows := make([][]string, len(entries))
				for i, e := range entries {
					rows[i] = entryRow(e, cmp.Or(e.Collection, e.Group))
				}
				cli.WriteTable(w, rows)
			})
		})))
	cmd.Aliases = []string{"ls"}
	return cmd
}

func entryRow(e *vault.Entry, last string) []string {
	return []string{e.ID, itempart.TypeName(e.Type), e.Title, e.Username, last}
}

func filterFlags(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Bool("trashed", false, "look in the trash instead")
	cmd.Flags().String("type", "", "only items of this `type`")
	cmd.Flags().String("tag", "", "only items with this `tag`")
	cmd.Flags().String("group", "", "only items in this `group`")
	cmd.Flags().Bool("favorite", false, "only favourites")
	return collectionFlag(cmd)
}

func (r *run) filter() vault.Filter {
	f := vault.Filter{Text: r.arg(0), Collection: r.flag("collection"), Tag: r.flag("tag"), Group: r.flag("group"),
		Favorites: r.isSet("favorite"), Trashed: r.isSet("trashed")}
	if _ = f.Type.UnmarshalText([]byte(r.flag("type"))); string(f.Type) == itempart.TypeName(vaultfmt.TypeNote) {
		f.Type = vaultfmt.TypeNote
	}
	return f
}
