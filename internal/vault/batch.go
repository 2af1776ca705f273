package vault

import (
	"cmp"
	"mime"
	"path/filepath"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/merge"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Batch adds and changes any number of items of one collection, in one commit or not at all.
type Batch struct {
	// Collection is the one that was asked for, or else the only one to choose.
	Collection string

	draft *view
	ids   []string
	// taken holds the ids in all collections, once Insert needs them.
	taken map[string]bool
}

// Batch commits what work saves. The action starts the commit's message.
func (v *Vault) Batch(action, collection string, work func(*Batch) error) (ids []string, err error) {
	b := &Batch{}
	err = v.changeItems(func(draft *view) (string, error) {
		if b.Collection, err = v.TargetCollection(collection); err != nil {
			return "", err
		}
		b.draft = draft
		err := work(b)
		return messageFor(action, b.ids), err
	})
	return b.ids, err
}

// New returns a blank item.
func (b *Batch) New(itemType vaultfmt.ItemType) *Draft {
	now := b.draft.v.now()
	return &Draft{Item: vaultfmt.NewItem(itemType, "", now), now: now}
}

// Change returns a copy of a stored item.
func (b *Batch) Change(s Stored) *Draft {
	return &Draft{Item: s.Item.Clone(), now: b.draft.v.now(), before: s.Item}
}

// Save stores a draft, and reports false if it changes nothing.
func (b *Batch) Save(d *Draft) (bool, error) {
	var from *spot
	if d.before != nil {
		if merge.Same(d.before, d.Item) {
			return false, nil
		}
		b.draft.stamp(d.Item, d.before)
		from = &spot{b.Collection, d.ID}
	}
	b.ids = append(b.ids, d.ID)
	return true, b.draft.saveDraft(d, b.Collection, from)
}

// Insert stores an item that was made elsewhere, with its attachments' contents by id. It keeps its id if that is free.
func (b *Batch) Insert(item *vaultfmt.Item, contents map[string][]byte) error {
	if b.taken == nil {
		files, err := b.draft.files(vaultfmt.ItemsDir)
		if err != nil {
			return err
		}
		b.taken = map[string]bool{}
		for _, f := range files {
			b.taken[strings.TrimSuffix(filepath.Base(f.path), vaultfmt.BlobSuffix)] = true
		}
	}
	if b.taken[item.ID] {
		item.ID = vaultfmt.NewID()
	}
	b.taken[item.ID] = true
	_, err := b.Save(&Draft{Item: item, contents: contents})
	return err
}

// A Stored item is one that was decrypted, with its place.
type Stored struct {
	Entry *Entry
	Item  *vaultfmt.Item
}

// Items decrypts the shown items that wanted picks, trashed ones too, oldest first. It fails if one is damaged.
func (v *Vault) Items(collection string, wanted func(*Entry) bool) ([]Stored, error) {
	return v.itemsOn(allPages, collection, wanted)
}

// KeyItems decrypts the Key items that are neither trashed nor damaged.
func (v *Vault) KeyItems() ([]Stored, error) {
	return v.itemsOn(func(_ int, p *page) bool { return p.hasKeys }, "", func(e *Entry) bool {
		return e.Type == vaultfmt.TypeKey && e.TrashedAt == 0 && e.Damage == ""
	})
}

func (v *Vault) itemsOn(pages pageChoice, collection string, wanted func(*Entry) bool) ([]Stored, error) {
	entries, err := v.shownOn(pages, collection)
	if err != nil {
		return nil, err
	}
	entries = slices.DeleteFunc(entries, func(e *Entry) bool {
		if e.Damage != "" && e.Type == "" {
			v.notef("An item cannot be read, and is left out: %s", e.Damage)
		}
		return !wanted(e)
	})
	items, faults := make([]Stored, len(entries)), make([]error, len(entries))
	err = v.head.eachItem("Reading items", entries, func(i int, item *vaultfmt.Item, err error) {
		items[i], faults[i] = Stored{entries[i], item}, err
	})
	if err := cmp.Or(err, cmp.Or(faults...)); err != nil {
		return nil, err
	}
	slices.SortStableFunc(items, func(a, b Stored) int { return cmp.Compare(a.Item.Created, b.Item.Created) })
	return items, nil
}

// MediaType guesses from a file's name.
func MediaType(filename string) string {
	return cmp.Or(mime.TypeByExtension(filepath.Ext(filename)), "application/octet-stream")
}
