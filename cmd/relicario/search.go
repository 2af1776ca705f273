package main

import (
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
)

func searchCommand() *cobra.Command {
	return filterFlags(command("search TEXT", "Find text anywhere in items, and say in which fields", "relicario search medico", cobra.ExactArgs(1),
		onVault(func(r *run, v *vault.Vault) error {
			hits, err := v.Search(r.filter())
			if err == nil && len(hits) == 0 {
				err = failure.NotFound.Errorf("no item holds that text")
			}
			if err != nil {
				return err
			}
			return emit(r, hits, func(w io.Writer) {
				rows := make([][]string, len(hits))
				for i, hit := range hits {
					rows[i] = entryRow(hit.Entry, "in "+strings.Join(hit.Fields, ", "))
				}
				cli.WriteTable(w, rows)
			})
		})))
}
