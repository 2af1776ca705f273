package vault

import (
	"slices"

	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/parallel"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A placedBlob is what lies at a spot now. The zero id means nothing.
type placedBlob struct {
	spot
	blob gitstore.ID
}

// updateIndex makes the index that of w, and decrypts only the items whose blobs it has not seen.
func (v *Vault) updateIndex(w *view) error {
	if err := w.fold(); err != nil {
		return err
	}
	key, stamp, err := v.indexKey(w)
	if err != nil {
		return err
	}
	items, err := w.id(vaultfmt.ItemsDir)
	if err != nil {
		return err
	}
	if v.index == nil {
		v.index = loadIndex(v.Place.Index(), key)
	}
	old := v.index
	if old.items == items && old.stamp == stamp {
		return nil
	}
	next := &index{items: items, stamp: stamp, pages: old.pages, key: key, file: old.file}
	changes, whole, err := v.changesSince(old, next)
	if err == nil {
		err = next.apply(w, changes, whole)
	}
	if err == nil {
		v.index = next
	}
	return err
}

// changesSince lists, by page, what differs between two indexes' trees. If whole is true, it lists every item instead.
func (v *Vault) changesSince(old, next *index) (changes *[pageCount][]placedBlob, whole bool, err error) {
	list := func(from gitstore.ID) error {
		changes = new([pageCount][]placedBlob)
		return v.reader.Files(from, next.items, func(path string, _, blob gitstore.ID) error {
			if s, ok := v.spotOf(vaultfmt.ItemsDir + "/" + path); ok {
				changes[pageOf(s.id)] = append(changes[pageOf(s.id)], placedBlob{s, blob})
			}
			return nil
		})
	}
	// Git may have collected the old tree.
	if old.stamp == next.stamp && old.key == next.key && list(old.items) == nil {
		return changes, false, nil
	}
	err = list(gitstore.ID{})
	return changes, true, err
}

func (x *index) apply(w *view, changes *[pageCount][]placedBlob, whole bool) error {
	// A damaged item gets another chance, since the fault may have been the disk's.
	touched := func(number int, p *page) bool { return whole || p.damaged || len(changes[number]) > 0 }
	pages, err := x.open(touched)
	if err != nil {
		return err
	}
	var unread []*Entry
	for number := range x.pages {
		if p := &x.pages[number]; touched(number, p) {
			entries, stale := mergePage(p.entries, changes[number], whole)
			for _, at := range stale {
				unread = append(unread, &entries[at])
			}
			*p = page{entries: entries}
		}
	}
	err = w.eachItem("Reading items", unread, func(i int, item *vaultfmt.Item, err error) {
		if entry := unread[i]; err != nil {
			entry.Damage = err.Error()
		} else {
			entry.ManifestEntry, entry.Username, entry.Damage = item.ManifestEntry(), item.Username(), ""
		}
	})
	for _, p := range pages {
		for i := range p.entries {
			p.titles, p.damaged = appendTitleHash(p.titles, p.entries[i].Title), p.damaged || p.entries[i].Damage != ""
			p.hasKeys = p.hasKeys || p.entries[i].Type == vaultfmt.TypeKey
		}
	}
	return err
}

// mergePage returns a page's entries after the changes, and the positions of those that must be read.
// With whole, what the changes do not list is gone.
func mergePage(old []Entry, changes []placedBlob, whole bool) (entries []Entry, stale []int) {
	slices.SortFunc(changes, func(a, b placedBlob) int { return compareSpots(a.spot, b.spot) })
	keep := func(e Entry, read bool) {
		if read || e.Damage != "" {
			stale = append(stale, len(entries))
		}
		entries = append(entries, e)
	}
	if entries = make([]Entry, 0, len(changes)); !whole {
		entries = slices.Grow(entries, len(old)+len(changes))
	}
	for len(old)+len(changes) > 0 {
		if len(changes) == 0 || len(old) > 0 && compareSpots(old[0].spot(), changes[0].spot) < 0 {
			if !whole {
				keep(old[0], false)
			}
			old = old[1:]
			continue
		}
		change := changes[0]
		entry := Entry{ManifestEntry: vaultfmt.ManifestEntry{ID: change.id}, Collection: change.collection}
		if changes = changes[1:]; len(old) > 0 && old[0].spot() == change.spot {
			entry, old = old[0], old[1:]
		}
		if entry.blob = change.blob; !change.blob.IsZero() {
			keep(entry, true)
		}
	}
	return entries, stale
}

// eachItem decrypts items on all cores, and hands each to visit there.
func (w *view) eachItem(what string, entries []*Entry, visit func(i int, item *vaultfmt.Item, err error)) error {
	keys := map[string]keyAnswer{}
	for _, e := range entries {
		if _, known := keys[e.Collection]; !known {
			key, err := w.key(e.Collection)
			keys[e.Collection] = keyAnswer{key, err}
		}
	}
	return parallel.Each(len(entries), func(i int) error {
		w.v.Progress(what, i, len(entries))
		e := entries[i]
		if answer := keys[e.Collection]; answer.err != nil {
			visit(i, nil, answer.err)
		} else {
			item, err := w.v.decryptItem(e.spot(), e.blob, answer.key)
			visit(i, item, err)
		}
		return nil
	})
}
