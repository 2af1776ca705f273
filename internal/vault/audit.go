package vault

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/fold"
	"github.com/relicario-vault/relicario/internal/git/access"
	"github.com/relicario-vault/relicario/internal/git/changes"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/vault/merge"
	"github.com/relicario-vault/relicario/internal/vault/snapshot"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/org/org2"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An Event is one thing that a commit did to an org. It comes from the verified signature and the diff, never from the message.
type Event struct {
	Commit gitstore.ID `json:"commit"`
	// Date is the commit's, or an ancestor's if that is later.
	Date    int64  `json:"date"`
	Actor   string `json:"actor"`
	ActorID string `json:"actor_id"`
	// ActorDevice is the name of the device that signed, in format 2. ActorID is then its person's.
	ActorDevice string `json:"actor_device,omitempty"`
	Action      string `json:"action"`

	Collection string `json:"collection,omitempty"`
	Item       string `json:"item,omitempty"`
	// Title is there only if this device is shown the item.
	Title    string `json:"title,omitempty"`
	Member   string `json:"member,omitempty"`
	MemberID string `json:"member_id,omitempty"`
	Device   string `json:"device,omitempty"`
	Team     string `json:"team,omitempty"`
	Detail   string `json:"detail,omitempty"`
	// From is the collection that a moved item left.
	From string `json:"from_collection,omitempty"`

	// reach lists the collections that a member gained or lost by being added, removed or given another role.
	reach []string
	// teamMembers has the names and ids of those whom a change of a team's grants reached.
	teamMembers []string
}

// Particulars is Detail, with where a moved item came from.
func (e Event) Particulars() string {
	if e.From == "" {
		return e.Detail
	}
	return strings.TrimSuffix("from "+e.From+", "+e.Detail, ", ")
}

// An AuditFilter narrows the events. Member is a name or id, of the actor or of the one acted on.
type AuditFilter struct {
	Member, Collection string
	Since, Until       int64
}

func (f AuditFilter) passes(e Event) bool {
	return (f.Collection == "" || e.Collection == f.Collection || e.From == f.Collection || slices.Contains(e.reach, f.Collection)) && (f.Member == "" ||
		slices.ContainsFunc(append([]string{e.Actor, e.ActorID, e.Member, e.MemberID}, e.teamMembers...), func(s string) bool { return fold.Equal(s, f.Member) }))
}

// Audit lists what was done to the org, oldest first.
func (o *Org) Audit(f AuditFilter) ([]Event, error) {
	if err := o.unlockToRead(); err != nil {
		return nil, err
	}
	shown, err := o.scheme.collections(o.head)
	if err != nil {
		return nil, err
	}
	records, err := o.records()
	if err != nil {
		return nil, err
	}
	var events []Event
	before := o.snapshots.Empty()
	for i, record := range records {
		o.Progress("Reading history", i, len(records))
		a := &commitAudit{before: before, after: o.snapshots.OfCommit(record.Commit), shown: shown, date: record.When}
		before = a.after
		if record.When < f.Since || record.When > f.Until {
			continue
		}
		actor, err := a.run(*record.Signer)
		if err != nil {
			return nil, err
		}
		for _, e := range a.events {
			e.Commit, e.Date, e.Actor, e.ActorID = record.ID, record.When, actor.Name, actor.ID
			e.ActorDevice = a.actorDevice
			if f.passes(e) {
				events = append(events, e)
			}
		}
	}
	return events, nil
}

type commitAudit struct {
	before, after *snapshot.Snapshot
	shown         map[string]bool
	date          int64
	actorDevice   string
	events        []Event
}

func (a *commitAudit) add(e Event) { a.events = append(a.events, e) }

func (a *commitAudit) run(signer vaultfmt.PublicKey) (actor org.Member, err error) {
	was, err := a.before.Roster()
	if err != nil {
		return actor, err
	}
	now, err := a.after.Roster()
	if err != nil {
		return actor, err
	}
	rotated, err := access.Rotated(a.after.Source().Reader, a.before.Tree, a.after.Tree)
	if err != nil {
		return actor, err
	}
	items, others, err := a.after.Source().ChangesBetween(a.before, a.after)
	if err != nil {
		return actor, err
	}
	actor = a.findActor(signer, was, now)
	isUpgrade := now.Org2 != nil && was.Org2 == nil && !a.before.Commit.IsZero()
	if was != now {
		a.collections(was, now)
		if now.Org2 == nil {
			a.members(was, now)
		} else {
			a.people(was, now)
		}
	}
	for _, scope := range rotated {
		a.add(Event{Action: "key.rotate", Collection: scope})
	}
	touched := map[string]bool{}
	for _, change := range items {
		touched[a.item(change, func(collection string) bool { return slices.Contains(rotated, now.ScopeOf(collection)) })] = true
	}
	for _, path := range others {
		p, known := org.ParsePath(path)
		if !known {
			p, _ = org2.ParsePath(path)
		}
		id, _ := a.before.ID(path)
		parked, err := changes.IsParkedOrFreed(a.after.Source().Reader, a.before.Tree, a.after.Tree, path)
		if err != nil {
			return actor, err
		}
		switch {
		case parked:
		case p.Kind == org.AttachmentFile && !touched[p.ID]:
			a.add(Event{Action: "attachment.rewrite", Collection: p.Slug, Item: p.ID})
		case p.Kind == org.KeyFile && !slices.Contains(rotated, p.Slug) && (!id.IsZero() && a.keeps(path) || a.events == nil):
			a.add(aboutDeviceID(Event{Action: "key.write", Collection: p.Slug}, now, p.ID))
		case p.Kind == org2.WrapKeyFile && a.keeps(path):
			a.add(aboutDeviceID(Event{Action: "device.wrap-key"}, now, p.ID))
		case path == org.MetaPath && !isUpgrade:
			a.add(Event{Action: "org.write"})
		case p.Kind == org.ManifestFile && len(items)+len(others) == 1:
			a.add(Event{Action: "manifest.write"})
		}
	}
	return actor, nil
}

func (a *commitAudit) keeps(path string) bool {
	id, _ := a.after.ID(path)
	return !id.IsZero()
}

func (a *commitAudit) collections(was, now *snapshot.Roster) {
	for _, c := range now.Collections.List {
		if earlier, existed := was.Collection(c.Slug); !existed && c.Sealed {
			a.add(Event{Action: "collection.add", Collection: c.Slug, Detail: "sealed"})
		} else if !existed {
			a.add(Event{Action: "collection.add", Collection: c.Slug})
		} else if earlier.Name != c.Name {
			a.add(Event{Action: "collection.rename", Collection: c.Slug, Detail: c.Name})
		}
	}
	for _, c := range was.Collections.List {
		if _, kept := now.Collection(c.Slug); !kept {
			a.add(Event{Action: "collection.remove", Collection: c.Slug})
		}
	}
}

func (a *commitAudit) members(was, now *snapshot.Roster) {
	about := func(m org.Member, action, collection, detail string) {
		e := Event{Action: action, Member: m.Name, MemberID: m.ID, Collection: collection, Detail: detail}
		if collection == "" && action != "member.rename" {
			had := heldBy(was, m.Key)
			has := heldBy(now, m.Key)
			e.reach = append(merge.Set(had, has, nil), merge.Set(has, had, nil)...)
		}
		a.add(e)
	}
	for _, m := range now.Members.List {
		earlier := was.Member(m.Key)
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
	for _, m := range was.Members.List {
		later := now.Member(m.Key)
		if later.ID != m.ID {
			about(m, "member.remove", "", m.Key.Fingerprint())
		}
		if later.ID == "" {
			for _, slug := range m.Grants {
				about(m, "grant.remove", slug, "with the member")
			}
		}
	}
}

// heldBy lists the collections that a key may write in.
func heldBy(r *snapshot.Roster, key vaultfmt.PublicKey) (slugs []string) {
	m := r.Member(key)
	for _, c := range r.Collections.List {
		if m.Holds(c) {
			slugs = append(slugs, c.Slug)
		}
	}
	return slugs
}

// item compares plaintexts where it can, so that an edit cannot hide in a rotation. It returns the item's id.
func (a *commitAudit) item(change snapshot.ItemChange, rotated func(collection string) bool) string {
	from, to := change.Ends()
	var was, now *vaultfmt.Item
	if isShown(a.shown, from.Collection) {
		was, _ = a.before.Item(from)
	}
	if isShown(a.shown, to.Collection) {
		now, _ = a.after.Item(to)
	}
	e := itemEvent(change, was, now)
	switch {
	case e.Action != "item.edit":
	case was != nil && merge.Same(was, now):
		return to.ID
	case was == nil && now == nil && rotated(to.Collection):
		e.Action = "item.rewrite"
	}
	a.add(e)
	return to.ID
}

// isShown reports whether this device is shown a collection's past. One that was dropped has no grants left to go by.
func isShown(shown map[string]bool, collection string) bool {
	granted, exists := shown[collection]
	return granted || !exists
}

// itemEvent takes nil for a side of the change that this device cannot read.
func itemEvent(change snapshot.ItemChange, was, now *vaultfmt.Item) Event {
	from, to := change.Ends()
	e := Event{Action: change.Action(), Collection: to.Collection, Item: to.ID}
	if known := cmp.Or(now, was); known != nil {
		e.Title = known.Title
	}
	if was != nil && now != nil {
		e.Detail = strings.Join(changedParts(was, now), ", ")
	}
	switch {
	case from != to:
		e.From = from.Collection
	case e.Detail == "trashed":
		e.Action, e.Detail = "item.trash", ""
	case e.Detail == "restored":
		e.Action, e.Detail = "item.restore", ""
	}
	return e
}
