package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/org"
)

func collectionCommand() *cobra.Command {
	add := command("add SLUG", "Create a collection", "relicario org collection add payroll --sealed", cobra.ExactArgs(1),
		synced(func(r *run, v *vault.Vault) error {
			return v.AddCollection(org.Collection{Slug: r.arg(0), Name: r.flag("name"), Sealed: r.isSet("sealed")})
		}))
	add.Flags().Bool("sealed", false, "give it a key of its own, which only its grantees hold")
	add.Flags().String("name", "", "its display `name`")
	return cli.Group("collection", "Add, list and remove collections", add,
		command("list", "List the collections", "relicario org collection list", cobra.NoArgs, onVault((*run).listCollections)),
		command("remove SLUG", "Drop a collection that is empty, its trash too", "relicario org collection remove old", cobra.ExactArgs(1),
			synced(func(r *run, v *vault.Vault) error { return v.RemoveCollection(r.arg(0)) })))
}

func sealText(c org.Collection) string {
	if c.Sealed {
		return "sealed"
	}
	return "open"
}

func (r *run) listCollections(v *vault.Vault) error {
	type entry struct {
		Slug    string `json:"slug"`
		Name    string `json:"display_name"`
		Sealed  bool   `json:"sealed"`
		Granted bool   `json:"granted"`
	}
	members, collections, err := v.Roster()
	if err != nil {
		return err
	}
	entries, rows := make([]entry, len(collections)), make([][]string, len(collections))
	for i, c := range collections {
		granted := slices.ContainsFunc(members, func(m org.Member) bool { return m.Key == v.DeviceKey() && m.Holds(c) })
		if entries[i], rows[i] = (entry{c.Slug, c.Name, c.Sealed, granted}), []string{c.Slug, c.Name, sealText(c)}; !granted {
			rows[i] = append(rows[i], "not granted to you")
		}
	}
	return emitTable(r, entries, rows)
}
