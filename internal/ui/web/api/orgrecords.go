package api

import (
	"cmp"
	"math"
	"slices"

	"github.com/relicario-vault/relicario/internal/app"
)

// OrgExposed is what people who have lost access could read.
type OrgExposed struct {
	Items []ExposedItem `json:"items"`
	// Gaps word the collections whose secrets this device cannot list.
	Gaps []string `json:"gaps"`
}

// An ExposedItem has secrets that are unchanged since someone lost access to them.
type ExposedItem struct {
	ItemRef
	Title   string   `json:"title"`
	Fields  []string `json:"fields"`
	People  []string `json:"people"`
	Purged  bool     `json:"purged"`
	InTrash bool     `json:"inTrash"`
	// Editable is false in the trash, and where this device only reads.
	Editable bool `json:"editable"`
}

func (c *call) orgExposed(p VaultRef) (OrgExposed, error) {
	return inspect(c, p.Vault, func(v *app.Vault) (result OrgExposed, err error) {
		exposed, gaps, err := v.ExposedWithGaps()
		if err != nil {
			return result, err
		}
		writable, err := v.GrantedCollections()
		for _, gap := range gaps {
			result.Gaps = append(result.Gaps, word(gap))
		}
		// An item has an exposure for each person who could read it.
		places := map[ItemRef]int{}
		for _, e := range exposed {
			ref := ItemRef{p.Vault, e.Collection, e.ID}
			if _, isListed := places[ref]; !isListed {
				places[ref] = len(result.Items)
				editable := !e.Purged && e.TrashedAt == 0 && slices.Contains(writable, e.Collection)
				result.Items = append(result.Items, ExposedItem{ItemRef: ref, Title: labelOf(e.Title), Purged: e.Purged, InTrash: e.TrashedAt != 0, Editable: editable})
			}
			item := &result.Items[places[ref]]
			item.Fields = slices.Compact(slices.Sorted(slices.Values(append(item.Fields, e.Fields...))))
			item.People = slices.Compact(slices.Sorted(slices.Values(append(item.People, e.Member))))
		}
		return result, err
	})
}

const auditPageSize = 50

// An AuditQuery narrows the audit. Times are in Unix seconds, and zero is no limit. The first page is 0.
type AuditQuery struct {
	VaultRef
	Member     string `json:"member"`
	Collection string `json:"collection"`
	Since      int64  `json:"since"`
	Until      int64  `json:"until"`
	Page       int    `json:"page"`
}

// An AuditPage has its events newest first.
type AuditPage struct {
	Events []AuditEvent `json:"events"`
	Total  int          `json:"total"`
	Page   int          `json:"page"`
	Pages  int          `json:"pages"`
}

// An AuditEvent is one thing that a commit did.
type AuditEvent struct {
	At     int64  `json:"at"`
	Commit string `json:"commit"`
	Actor  string `json:"actor"`
	Device string `json:"device"`
	// Action is as the command line names it, and Did says the same in words.
	Action string `json:"action"`
	Did    string `json:"did"`
	Detail string `json:"detail"`
}

func (c *call) orgAudit(q AuditQuery) (AuditPage, error) {
	filter := app.AuditFilter{Member: q.Member, Collection: q.Collection, Since: q.Since, Until: cmp.Or(q.Until, math.MaxInt64)}
	events, err := inspect(c, q.Vault, func(v *app.Vault) ([]app.Event, error) { return v.Audit(filter) })
	if err != nil {
		return AuditPage{}, err
	}
	slices.Reverse(events)
	page := AuditPage{Total: len(events), Pages: (len(events) + auditPageSize - 1) / auditPageSize}
	page.Page = max(0, min(q.Page, page.Pages-1))
	first := page.Page * auditPageSize
	for _, e := range events[first:min(first+auditPageSize, len(events))] {
		page.Events = append(page.Events, AuditEvent{e.Date, e.Commit.String()[:12], e.Actor, e.ActorDevice, e.Action, auditWords(e), e.Particulars()})
	}
	return page, nil
}
