package main

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/vault"
)

func exposedCommand() *cobra.Command {
	return command("exposed [MEMBER]", "List the secrets that former members or grantees could read, and that are unchanged", "relicario org exposed Bob",
		cobra.MaximumNArgs(1), onVault(func(r *run, v *vault.Vault) error { return r.emitExposed(v, r.args...) }))
}

func (r *run) emitExposed(v *vault.Vault, members ...string) error {
	exposed, err := v.Exposed(members...)
	if err != nil {
		return err
	}
	r.notef("Items with secrets to change at their source: %d. Each leaves relicario org exposed once it is changed.", len(exposed))
	rows := make([][]string, len(exposed))
	for i, e := range exposed {
		how := " held its key"
		if e.Granted {
			how = " was granted it"
		}
		rows[i] = []string{e.ID, e.Collection, e.Title, strings.Join(e.Fields, ", "), e.Member + how}
	}
	return emitTable(r, exposed, rows)
}
