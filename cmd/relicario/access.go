package main

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/org"
)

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
	return emitTable(r, all, rows)
}
