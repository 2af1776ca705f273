package vault

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/fold"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/vault/index"
	"github.com/relicario-vault/relicario/internal/vault/itempart"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/internal/vault/site"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Filter narrows a listing. The zero value is every live item.
type Filter struct {
	// PassphraseCounts has a search look into the secrets of items that are marked for re-prompt, if the ring was told the passphrase.
	PassphraseCounts bool

	// Text is looked for in the title, tags, group, user name and host.
	Text                   string
	Collection, Tag, Group string
	Type                   vaultfmt.ItemType
	Favorites              bool
	Trashed                bool
	// Subgroups has Group take in the groups below it too.
	Subgroups bool
	// Site, if set, keeps the logins that have an address for it.
	Site *site.Site
}

func (f Filter) passes(e *Entry) bool {
	return (e.TrashedAt != 0) == f.Trashed && (f.Type == "" || e.Type == f.Type) && (!f.Favorites || e.Favorite) &&
		(f.Group == "" || f.takesGroup(e.Group)) &&
		(f.Site == nil || f.Site.Fit(e.Addresses()) != site.NoFit) &&
		(f.Tag == "" || slices.ContainsFunc(e.Tags, func(tag string) bool { return fold.Equal(tag, f.Tag) }))
}

func (f Filter) takesGroup(group string) bool {
	if !f.Subgroups {
		return fold.Equal(group, f.Group)
	}
	return strings.HasPrefix(fold.String(group)+"/", strings.TrimSuffix(fold.String(f.Group), "/")+"/")
}

// shown lists the items of the collections that this device is shown, or of one of them.
func (it *Items) shown(collection string) ([]*Entry, error) {
	return it.shownOn(index.AllPages, collection)
}

func (it *Items) shownOn(pages index.PageChoice, collection string) ([]*Entry, error) {
	if err := it.unlockToRead(); err != nil {
		return nil, err
	}
	collections, err := it.scheme.collections(it.head)
	if err != nil {
		return nil, err
	}
	if granted, exists := collections[collection]; collection != "" && !exists {
		return nil, errNoCollection(collection)
	} else if collection != "" && !granted {
		return nil, cmp.Or(it.checkNotEnded(), failure.Refused.Errorf("you have no grant for the collection %q; ask an owner or admin for it", collection))
	}
	entries, err := it.index.Entries(it.head, pages)
	it.index.Save()
	if !it.isOrg() {
		return entries, err
	}
	return slices.DeleteFunc(entries, func(e *Entry) bool {
		return !collections[e.Collection] || collection != "" && e.Collection != collection
	}), err
}

// readable is shown without the damaged items, of which it tells the user.
func (it *Items) readable(f Filter) ([]*Entry, error) {
	entries, err := it.shownOn(f.pages(), f.Collection)
	onDisk := slices.ContainsFunc(entries, blamesDisk)
	count := 0
	entries = slices.DeleteFunc(entries, func(e *Entry) bool {
		if e.Damage != "" {
			count++
			if count <= 5 {
				it.Notify.Tellf("An item cannot be read, and is left out: %s", it.damageOf(e))
			}
		}
		return e.Damage != "" || !f.passes(e)
	})
	if onDisk {
		it.Notify.Tellf("Unreadable items: %d.", count)
	} else if count > 0 {
		it.Notify.Tell(advice.Say("Unreadable items: %d.", count).With(remedy.ListDamage))
	}
	return entries, err
}

// List returns the items that pass the filter, in order of title.
func (it *Items) List(f Filter) ([]*Entry, error) {
	entries, err := it.readable(f)
	if f.Text != "" {
		has := fold.Finder(f.Text)
		entries = slices.DeleteFunc(entries, func(e *Entry) bool {
			return !has(e.Title) && !has(e.Group) && !has(e.Username) && !has(e.IconHint) && e.ID != f.Text && !slices.ContainsFunc(e.Tags, has)
		})
	}
	return byTitle(entries), err
}

// ListAll returns the live, the trashed and the damaged items, in order of title.
func (it *Items) ListAll() ([]*Entry, error) {
	entries, err := it.shown("")
	return byTitle(entries), err
}

func byTitle(entries []*Entry) []*Entry {
	type keyed struct {
		title string
		entry *index.Entry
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
	*index.Entry
	// Fields names where the text is.
	Fields []string `json:"matched_fields"`
}

// Search looks for the filter's text in every field, tag and attachment name.
func (it *Items) Search(f Filter) ([]Hit, error) {
	entries, err := it.readable(f)
	if err != nil {
		return nil, err
	}
	has := fold.Finder(f.Text)
	hits := make([]Hit, len(byTitle(entries)))
	faults := make([]error, len(entries))
	marked := make([]*vaultfmt.Item, len(entries))
	err = index.EachItem(it.head, "Searching", entries, func(i int, item *vaultfmt.Item, err error) {
		faults[i] = err
		if itempart.NeedsReprompt(item) {
			marked[i] = item
		} else if err == nil {
			hits[i] = Hit{entries[i], fieldsWith(item, has, true)}
		}
	})
	mayReadSecrets := sync.OnceValue(func() bool { return it.searchesMarkedSecrets(f) })
	for i, item := range marked {
		if item != nil {
			hits[i] = Hit{entries[i], fieldsWith(item, has, mayReadSecrets())}
		}
	}
	if fault := cmp.Or(faults...); fault != nil {
		it.Notify.Tellf("An item cannot be read, and is left out: %v", fault)
	}
	return slices.DeleteFunc(hits, func(h Hit) bool { return h.Fields == nil }), err
}

// searchesMarkedSecrets is false unless the passphrase was given, since a search would give a secret away letter by letter.
func (it *Items) searchesMarkedSecrets(f Filter) bool {
	if f.PassphraseCounts {
		if given, _ := (&Vault{it.branch}).OpensWithoutAgent(); given { // A failure is a no.
			return true
		}
	}
	it.Notify.Tell(advice.Say("The secrets of items that are marked for re-prompt are searched only with the passphrase").With(remedy.GivePassphrase))
	return false
}

func fieldsWith(item *vaultfmt.Item, has func(string) bool, inSecrets bool) (names []string) {
	for _, f := range item.Fields() {
		if (inSecrets || !f.Secret) && has(f.Value) || f.Custom() && has(f.Name) {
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

// damageOf says why an entry cannot be read. The index keeps only the text, so the remedy for a missing key is looked up here.
func (it *Items) damageOf(e *Entry) advice.Message {
	if _, err := it.head.Key(e.Collection); err != nil {
		return advice.Of(err)
	}
	if blamesDisk(e) {
		return advice.Say("%s", e.Damage).With(remedy.Mend, it.name)
	}
	return advice.Say("%s", e.Damage)
}

func blamesDisk(e *Entry) bool { return strings.Contains(e.Damage, gitstore.ErrBadObject.Error()) }
