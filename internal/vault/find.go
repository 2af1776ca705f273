package vault

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/fold"
	"github.com/relicario-vault/relicario/internal/printable"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Filter narrows a listing. The zero value is every live item.
type Filter struct {
	// Text is looked for in the title, tags, group, user name and host.
	Text                   string
	Collection, Tag, Group string
	Type                   vaultfmt.ItemType
	Favorites              bool
	Trashed                bool
}

func (f Filter) passes(e *Entry) bool {
	return (e.TrashedAt != 0) == f.Trashed && (f.Type == "" || e.Type == f.Type) && (!f.Favorites || e.Favorite) &&
		(f.Group == "" || fold.Equal(e.Group, f.Group)) &&
		(f.Tag == "" || slices.ContainsFunc(e.Tags, func(tag string) bool { return fold.Equal(tag, f.Tag) }))
}

// shown lists the items of the collections that this device is shown, or of one of them.
func (v *Vault) shown(collection string) ([]*Entry, error) { return v.shownOn(allPages, collection) }

func (v *Vault) shownOn(pages pageChoice, collection string) ([]*Entry, error) {
	if err := v.Unlock(); err != nil {
		return nil, err
	}
	collections, err := v.scheme.collections(v.head)
	if err != nil {
		return nil, err
	}
	if granted, exists := collections[collection]; collection != "" && !exists {
		return nil, errNoCollection(collection)
	} else if collection != "" && !granted {
		return nil, failure.Refused.Errorf("you have no grant for the collection %q; ask an owner or admin for it", collection)
	}
	entries, err := v.entries(v.head, pages)
	if v.saveIndex(); !v.IsOrg() {
		return entries, err
	}
	return slices.DeleteFunc(entries, func(e *Entry) bool {
		return !collections[e.Collection] || collection != "" && e.Collection != collection
	}), err
}

// readable is shown without the damaged items, of which it tells the user.
func (v *Vault) readable(f Filter) ([]*Entry, error) {
	entries, err := v.shown(f.Collection)
	count := 0
	entries = slices.DeleteFunc(entries, func(e *Entry) bool {
		if e.Damage != "" {
			if count++; count <= 5 {
				v.notef("An item cannot be read, and is left out: %s", e.Damage)
			}
		}
		return e.Damage != "" || !f.passes(e)
	})
	if count > 0 {
		v.notef("Unreadable items: %d. relicario verify lists them, and relicario history ID shows earlier versions.", count)
	}
	return entries, err
}

// List returns the items that pass the filter, in order of title.
func (v *Vault) List(f Filter) ([]*Entry, error) {
	entries, err := v.readable(f)
	if f.Text != "" {
		has := fold.Finder(f.Text)
		entries = slices.DeleteFunc(entries, func(e *Entry) bool {
			return !has(e.Title) && !has(e.Group) && !has(e.Username) && !has(e.IconHint) && e.ID != f.Text && !slices.ContainsFunc(e.Tags, has)
		})
	}
	return byTitle(entries), err
}

func byTitle(entries []*Entry) []*Entry {
	type keyed struct {
		title string
		entry *Entry
	}
	sorted := make([]keyed, len(entries))
	for i, e := range entries {
		sorted[i] = keyed{fold.String(e.Title), e}
	}
	slices.SortFunc(sorted, func(a, b keyed) int {
		if order := strings.Compare(a.title, b.title); order != 0 {
			return order
		}
		return strings.Compare(a.entry.ID, b.entry.ID)
	})
	for i, k := range sorted {
		entries[i] = k.entry
	}
	return entries
}

// A Hit is an item that a search found.
type Hit struct {
	*Entry
	// Fields names where the text is.
	Fields []string `json:"matched_fields"`
}

// Search looks for the filter's text in every field, tag and attachment name.
func (v *Vault) Search(f Filter) ([]Hit, error) {
	entries, err := v.readable(f)
	if err != nil {
		return nil, err
	}
	has, hits := fold.Finder(f.Text), make([]Hit, len(byTitle(entries)))
	faults := make([]error, len(entries))
	err = v.head.eachItem("Searching", entries, func(i int, item *vaultfmt.Item, err error) {
		if faults[i] = err; err == nil {
			hits[i] = Hit{entries[i], fieldsWith(item, has)}
		}
	})
	if fault := cmp.Or(faults...); fault != nil {
		v.notef("An item cannot be read, and is left out: %v", fault)
	}
	return slices.DeleteFunc(hits, func(h Hit) bool { return h.Fields == nil }), err
}

func fieldsWith(item *vaultfmt.Item, has func(string) bool) (names []string) {
	for _, f := range item.Fields() {
		if has(f.Value) || f.Custom() && has(f.Name) {
			names = append(names, f.Name)
		}
	}
	if slices.ContainsFunc(item.Tags, has) {
		names = append(names, "tags")
	}
	if slices.ContainsFunc(item.Attachments, func(a vaultfmt.Attachment) bool { return has(a.Filename) }) {
		names = append(names, "attachments")
	}
	return names
}

// A Query picks one item by its id or title.
type Query struct {
	Text, Collection string
	// Partial also takes a part of a title. That is for reading: a change names its item in full.
	Partial bool
	// Trash says what to make of items in the trash.
	Trash TrashRule
}

// A TrashRule is how a Query treats the trash. An id finds its item under every rule.
type TrashRule int

// The rules.
const (
	LiveOnly TrashRule = iota
	LiveFirst
	TrashFirst
)

// Find returns the one item that the query means, which may be damaged.
func (v *Vault) Find(q Query) (*Entry, error) {
	entries, err := v.shownOn(pagesNaming(q.Text), q.Collection)
	if err != nil {
		return nil, err
	}
	id := strings.ToLower(q.Text)
	if found := q.matching(entries, func(e *Entry) bool { return e.ID == id }); found != nil {
		return only(q, found)
	}
	for _, trashed := range []bool{q.Trash == TrashFirst, q.Trash != TrashFirst} {
		found := q.matching(entries, func(e *Entry) bool { return (e.TrashedAt != 0) == trashed && e.Title == q.Text })
		if found == nil {
			found = q.matching(entries, func(e *Entry) bool { return (e.TrashedAt != 0) == trashed && fold.Equal(e.Title, q.Text) })
		}
		if found != nil && trashed && q.Trash == LiveOnly {
			return nil, failure.NotFound.Errorf("%q is in the trash; relicario restore %s brings it back", q.Text, found[0].ID)
		} else if found != nil {
			return only(q, found)
		}
	}
	return v.findNear(q)
}

func (q Query) matching(entries []*Entry, match func(*Entry) bool) (found []*Entry) {
	for _, e := range entries {
		if q.Text != "" && match(e) {
			found = append(found, e)
		}
	}
	return found
}

// findNear is for a query that is no item's id or whole title.
func (v *Vault) findNear(q Query) (*Entry, error) {
	entries, err := v.shown(q.Collection)
	if err != nil {
		return nil, err
	}
	has := fold.Finder(q.Text)
	near := q.matching(entries, func(e *Entry) bool { return e.TrashedAt == 0 && has(e.Title) })
	switch unknown := q.matching(entries, func(e *Entry) bool { return e.Damage != "" && e.Title == "" }); {
	case near != nil && q.Partial:
		return only(q, near)
	case near != nil:
		return nil, failure.NotFound.Errorf("no item is called %q; give the whole title or the id of one of these:%s", q.Text, describe(near))
	case unknown != nil && !v.IsOrg():
		return nil, failure.Corrupt.Errorf("no readable item is called %q, but it may be one that is damaged: %s", q.Text, unknown[0].Damage)
	}
	return nil, failure.NotFound.Errorf("no item is called %q; relicario search looks inside items too", q.Text)
}

func only(q Query, found []*Entry) (*Entry, error) {
	// Another member's garbage under the same id must not hide the item.
	if sound := slices.DeleteFunc(slices.Clone(found), func(e *Entry) bool { return e.Damage != "" }); len(sound) == 1 && found[0].ID == found[len(found)-1].ID {
		found = sound
	}
	if len(found) > 1 {
		return nil, failure.Ambiguous.Errorf("%q could be %d items; give the id of one:%s", q.Text, len(found), describe(found))
	}
	return found[0], nil
}

func describe(entries []*Entry) string {
	var text strings.Builder
	for i, e := range byTitle(entries) {
		if i == 20 {
			fmt.Fprintf(&text, "\n  and %d more", len(entries)-i)
			break
		}
		text.WriteString("\n  " + printable.Line(strings.TrimSpace(fmt.Sprintf("%s  %s  %s  %s", e.ID, e.Title, e.Username, e.Collection))))
	}
	return text.String()
}
