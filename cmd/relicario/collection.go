package main

import (
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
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
	return emit(r, entries, func(w io.Writer) { cli.WriteTable(w, rows) })
}

func accessCommand() *cobra.Command {
	return collectionFlag(command("access", "Say who can read and write each collection", "relicario org access", cobra.NoArgs, onVault((*run).showAccess)))
}

func (r *run) showAccess(v *vault.Vault) error {
	type access struct {
		Collection string   `json:"collection"`
		Sealed     bool     `json:"sealed"`
		Member     string   `json:"member"`
		MemberID   string   `json:"member_id"`
		Role       org.Role `json:"role"`
		Read       bool     `json:"read"`
		Write      bool     `json:"write"`
	}
	members, collections, err := v.Roster()
	if err != nil {
		return err
	}
	if only := r.flag("collection"); only != "" {
		if collections = slices.DeleteFunc(slices.Clone(collections), func(c org.Collection) bool { return c.Slug != only }); len(collections) == 0 {
			return failure.NotFound.Errorf("this org has no collection %q; relicario org collection list shows them", only)
		}
	}
	var (
		all  []access
		rows [][]string
	)
	for _, c := range collections {
		for _, m := range members {
			a := access{c.Slug, c.Sealed, m.Name, m.ID, m.Role, m.Holds(c) || !c.Sealed, m.Holds(c)}
			can := "read and write"
			if !a.Write {
				can = "not shown, but can decrypt"
			}
			if a.Read {
				all, rows = append(all, a), append(rows, []string{c.Slug, sealText(c), m.Name, m.ID, string(m.Role), can})
			}
		}
	}
	return emit(r, all, func(w io.Writer) { cli.WriteTable(w, rows) })
}
