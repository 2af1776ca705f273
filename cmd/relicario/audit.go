package main

import (
	"cmp"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
)

func auditCommand() *cobra.Command {
	cmd := command("audit", "List who changed which item, member or grant, from signatures and diffs",
		"relicario org audit --member Bob --since 2026-05-01", cobra.NoArgs, onVault((*run).audit))
	cmd.Flags().String("member", "", "only what this member did, or what was done to them, by `name` or id")
	return collectionFlag(periodFlags(cmd))
}

func (r *run) audit(v *vault.Vault) error {
	since, until, err := r.period()
	if err != nil {
		return err
	}
	events, err := v.Audit(vault.AuditFilter{Member: r.flag("member"), Collection: r.flag("collection"), Since: since, Until: until})
	if err == nil && len(events) == 0 && r.flag("since")+r.flag("until") == "" {
		err = failure.NotFound.Errorf("nothing in the org's history concerns that member or collection")
	}
	if err != nil {
		return err
	}
	rows := make([][]string, len(events))
	for i, e := range events {
		if e.From != "" {
			e.Detail = strings.TrimSuffix("from "+e.From+", "+e.Detail, ", ")
		}
		rows[i] = []string{cli.Time(e.Date), e.Commit.String()[:12], e.Actor, e.Action, e.Collection, cmp.Or(e.Item, e.MemberID), cmp.Or(e.Title, e.Member), e.Detail}
	}
	return emitTable(r, events, rows)
}
