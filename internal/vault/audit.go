package vault

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/fold"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/merge"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An Event is one thing that a commit did to an org. It comes from the verified signature and the diff, never from the message.
type Event struct {
	Commit gitstore.ID `json:"commit"`
	// Date is the commit's, or an ancestor's if that is later.
	Date    int64  `json:"date"`
	Actor   string `json:"actor"`
	ActorID string `json:"actor_id"`
	Action  string `json:"action"`

	Collection string `json:"collection,omitempty"`
	Item       string `json:"item,omitempty"`
	// Title is there only if this device is shown the item.
	Title    string `json:"title,omitempty"`
	Member   string `json:"member,omitempty"`
	MemberID string `json:"member_id,omitempty"`
	Detail   string `json:"detail,omitempty"`
	// From is the collection that a moved item left.
	From string `json:"from_collection,omitempty"`
}

// An AuditFilter narrows the events. Member is a name or id, of the actor or of the one acted on.
type AuditFilter struct {
	Member, Collection string
	Since, Until       int64
}

func (f AuditFilter) passes(e Event) bool {
	return (f.Collection == "" || e.Collection == f.Collection || e.From == f.Collection) && (f.Member == "" ||
		slices.ContainsFunc([]string{e.Actor, e.ActorID, e.Member, e.MemberID}, func(s string) bool { return fold.Equal(s, f.Member) }))
}

// Audit lists what was done to the org, oldest first.
func (v *Vault) Audit(f AuditFilter) ([]Event, error) {
	if _, err := v.asTeam(); err != nil {
		return nil, err
	}
	unlockErr := v.Unlock()
	shown, shownErr := v.scheme.collections(v.head)
	records, err := v.records()
	if err := cmp.Or(unlockErr, shownErr, err); err != nil {
		return nil, err
	}
	var events []Event
	before := &view{v: v}
	for i, record := range records {
		v.Progress("Reading history", i, len(records))
		a := &commitAudit{before: before, after: v.viewOfCommit(record.Commit), shown: shown}
		if changed, _ := differ(before, a.after, org.MembersPath, org.CollectionsPath); !changed {
			a.after.parsed = before.parsed
		}
		if before = a.after; record.When < f.Since || record.When > f.Until {
			continue
		}
		actor, err := a.run(*record.Signer)
		if err != nil {
			return nil, err
		}
		for _, e := range a.events {
			if e.Commit, e.Date, e.Actor, e.ActorID = record.ID, record.When, actor.Name, actor.ID; f.passes(e) {
				events = append(events, e)
			}
		}
	}
	return events, nil
}

type commitAudit struct {
	before, after *view
	shown         map[string]bool
	events        []Event
}

func (a *commitAudit) add(e Event) { a.events = append(a.events, e) }

func (a *commitAudit) run(signer vaultfmt.PublicKey) (actor org.Member, err error) {
	was, wasErr := a.before.roster()
	now, nowErr := a.after.roster()
	rotated, rotatedErr := a.after.v.rotatedScopes(a.before, a.after)
	items, others, err := a.after.v.changesBetween(a.before, a.after)
	if err := cmp.Or(wasErr, nowErr, rotatedErr, err); err != nil {
		return actor, err
	}
	if actor = was.member(signer); actor.ID == "" {
		actor = now.member(signer)
	}
	if was != now {
		a.collections(was, now)
		a.members(was, now)
	}
	for _, scope := range rotated {
		a.add(Event{Action: "key.rotate", Collection: scope})
	}
	touched := map[string]bool{}
	for _, change := range items {
		touched[a.item(change, func(collection string) bool { return slices.Contains(rotated, now.scopeOf(collection)) })] = true
	}
	for _, path := range others {
		p, _ := org.ParsePath(path)
		id, _ := a.before.id(path)
		switch {
		case p.Kind == org.AttachmentFile && !touched[p.ID]:
			a.add(Event{Action: "attachment.rewrite", Collection: p.Slug, Item: p.ID})
		case p.Kind == org.KeyFile && !slices.Contains(rotated, p.Slug) && (!id.IsZero() && a.keeps(path) || a.events == nil):
			a.add(Event{Action: "key.write", Collection: p.Slug, MemberID: p.ID})
		case path == org.MetaPath:
			a.add(Event{Action: "org.write"})
		case p.Kind == org.ManifestFile && len(items)+len(others) == 1:
			a.add(Event{Action: "manifest.write"})
		}
	}
	return actor, nil
}

func (a *commitAudit) keeps(path string) bool {
	id, _ := a.after.id(path)
	return !id.IsZero()
}

func (a *commitAudit) collections(was, now *roster) {
	for _, c := range now.collections.List {
		if earlier, existed := was.collection(c.Slug); !existed && c.Sealed {
			a.add(Event{Action: "collection.add", Collection: c.Slug, Detail: "sealed"})
		} else if !existed {
			a.add(Event{Action: "collection.add", Collection: c.Slug})
		} else if earlier.Name != c.Name {
			a.add(Event{Action: "collection.rename", Collection: c.Slug, Detail: c.Name})
		}
	}
	for _, c := range was.collections.List {
		if _, kept := now.collection(c.Slug); !kept {
			a.add(Event{Action: "collection.remove", Collection: c.Slug})
		}
	}
}

func (a *commitAudit) members(was, now *roster) {
	about := func(m org.Member, action, collection, detail string) {
		a.add(Event{Action: action, Member: m.Name, MemberID: m.ID, Collection: collection, Detail: detail})
	}
	for _, m := range now.members.List {
		earlier := was.member(m.Key)
		switch {
		case earlier.ID != m.ID:
			about(m, "member.add", "", string(m.Role)+" "+m.Key.Fingerprint())
		case earlier.Role != m.Role:
			about(m, "member.role", "", fmt.Sprint(earlier.Role, " to ", m.Role))
		}
		if earlier.ID == m.ID && (earlier.Name != m.Name || earlier.DeviceOf != m.DeviceOf) {
			about(m, "member.rename", "", "was "+earlier.Name)
		}
		for _, slug := range merge.Set(earlier.Grants, m.Grants, nil) {
			about(m, "grant.add", slug, "")
		}
		for _, slug := range merge.Set(m.Grants, earlier.Grants, nil) {
			about(m, "grant.remove", slug, "")
		}
	}
	for _, m := range was.members.List {
		if now.member(m.Key).ID != m.ID {
			about(m, "member.remove", "", m.Key.Fingerprint())
		}
	}
}

// item compares plaintexts where it can, so that an edit cannot hide in a rotation. It returns the item's id.
func (a *commitAudit) item(change itemChange, rotated func(collection string) bool) string {
	from, to := change.ends()
	var was, now *vaultfmt.Item
	if granted, exists := a.shown[from.collection]; granted || !exists {
		was, _ = a.before.item(from)
	}
	if granted, exists := a.shown[to.collection]; granted || !exists {
		now, _ = a.after.item(to)
	}
	e := Event{Action: "item.edit", Collection: to.collection, Item: to.id}
	if known := cmp.Or(now, was); known != nil {
		e.Title = known.Title
	}
	if was != nil && now != nil {
		e.Detail = strings.Join(changedParts(was, now), ", ")
	}
	switch {
	case change.from == nil:
		e.Action = "item.add"
	case change.to == nil:
		e.Action = "item.purge"
	case from != to:
		e.Action, e.From = "item.move", from.collection
	case was != nil && merge.Same(was, now):
		return to.id
	case was == nil && now == nil && rotated(to.collection):
		e.Action = "item.rewrite"
	case e.Detail == "trashed":
		e.Action, e.Detail = "item.trash", ""
	case e.Detail == "restored":
		e.Action, e.Detail = "item.restore", ""
	}
	a.add(e)
	return to.id
}
