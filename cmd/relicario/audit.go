package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/ui/cli"
)

type auditOptions struct {
	collectionFlag
	periodFlags
	member string
	item   optional[string]
}

func (o *auditOptions) bind(b *binding) {
	o.collectionFlag.bind(b)
	o.periodFlags.bind(b)
	b.StringVar(&o.member, "member", "", "only what this member did, or what was done to them, by `name` or id")
	b.completeFlag("member", withVault((*run).memberNames))
	b.optionalString(&o.item, "item", "only the item with this id, or present or earlier `title`, and who could read each version")
	b.completeFlag("item", withVault(o.titles))
}

func auditCommand() *command {
	o := new(auditOptions)
	return newCommand("audit", "List who changed which item, member or grant, from signatures and diffs",
		"relicario org audit --member Bob --since 2026-05-01\nrelicario org audit --item Database", cobra.NoArgs, onVault(o.run)).with(o)
}

func (o *auditOptions) run(r *run, v *app.Vault) error {
	since, until, err := o.period()
	if err != nil {
		return err
	}
	filter := app.AuditFilter{Member: o.member, Collection: o.collection, Since: since, Until: until}
	if o.item.given() {
		return r.auditItem(v, o.item.value, filter)
	}
	events, err := v.Audit(filter)
	if err != nil {
		return err
	}
	if len(events) == 0 && o.since+o.until == "" {
		return failure.NotFound.Errorf("nothing in the org's history concerns that member or collection")
	}
	rows := make([][]string, len(events))
	for i, e := range events {
		rows[i] = []string{cli.Time(e.Date), e.Commit.String()[:12], e.Actor, e.Action, e.Collection, cmp.Or(e.Item, e.MemberID), cmp.Or(e.Title, e.Member), e.Particulars()}
	}
	return emitTable(r, events, rows)
}
