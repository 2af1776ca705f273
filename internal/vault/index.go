package vault

import (
	"crypto/hkdf"
	"crypto/sha256"
	"os"

	"github.com/relicario-vault/relicario/internal/fold"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/parallel"
	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An Entry is what the local index knows of one item.
type Entry struct {
	vaultfmt.ManifestEntry
	Collection string `json:"collection,omitempty"`
	// Username tells items of one title apart.
	Username string `json:"-"`
	// Damage is why the item cannot be read. The other fields are then the last ones known.
	Damage string `json:"-"`

	blob gitstore.ID
	// folded saves work where one command looks up many titles.
	folded string
}

func (e *Entry) foldedTitle() string {
	if e.folded == "" {
		e.folded = fold.String(e.Title)
	}
	return e.folded
}

func (e Entry) spot() spot { return spot{e.Collection, e.ID} }

// An index lists the items of one tree, in the tree's order. It is derived from
// the items and never from the manifest, which any member can write.
type index struct {
	items   gitstore.ID
	stamp   string
	entries []Entry

	key   vaultfmt.Key
	saved bool
}

// entries lists w's items, and decrypts only those whose blobs the index has not seen.
func (v *Vault) entries(w *view) ([]Entry, error) {
	if err := w.fold(); err != nil {
		return nil, err
	}
	secret, stamp, err := v.scheme.indexKey(w)
	if err != nil {
		return nil, err
	}
	key, err := hkdf.Key(sha256.New, secret, v.state.FirstCommit[:], "relicario local index 1", len(vaultfmt.Key{}))
	if err != nil {
		return nil, err
	}
	next := &index{stamp: stamp, key: vaultfmt.Key(key)}
	if next.items, err = w.id(vaultfmt.ItemsDir); err != nil {
		return nil, err
	}
	if v.index == nil {
		v.index = v.loadIndex(next.key)
	}
	if v.index.items == next.items && v.index.stamp == stamp {
		return v.index.entries, nil
	}
	if err := next.build(w, v.index); err != nil {
		return nil, err
	}
	v.index = next
	return next.entries, nil
}

func (x *index) build(w *view, old *index) error {
	files, err := w.files(vaultfmt.ItemsDir)
	if err != nil {
		return err
	}
	known := make(map[spot]*Entry, len(old.entries))
	for i := range old.entries {
		known[old.entries[i].spot()] = &old.entries[i]
	}
	var unread []int
	x.entries = make([]Entry, 0, len(files))
	for _, f := range files {
		s, ok := w.v.spotOf(f.path)
		if !ok {
			continue
		}
		entry := Entry{ManifestEntry: vaultfmt.ManifestEntry{ID: s.id}, Collection: s.collection}
		if was := known[s]; was != nil {
			entry = *was
		}
		// A damaged item gets another chance, since the fault may have been the disk's.
		if entry.blob != f.blob || old.stamp != x.stamp || entry.Damage != "" {
			entry.blob, unread = f.blob, append(unread, len(x.entries))
		}
		x.entries = append(x.entries, entry)
	}
	return w.eachItem("Reading items", len(unread), func(i int) Entry { return x.entries[unread[i]] },
		func(i int, item *vaultfmt.Item, err error) {
			entry := &x.entries[unread[i]]
			if err != nil {
				entry.Damage = err.Error()
				return
			}
			entry.ManifestEntry, entry.Username, entry.Damage, entry.folded = item.ManifestEntry(), item.Username(), "", ""
		})
}

// eachItem decrypts n items on all cores, and hands each to visit there.
func (w *view) eachItem(what string, n int, entry func(i int) Entry, visit func(i int, item *vaultfmt.Item, err error)) error {
	keys := map[string]keyAnswer{}
	for i := range n {
		collection := entry(i).Collection
		key, err := w.key(collection)
		keys[collection] = keyAnswer{key, err}
	}
	return parallel.Each(n, func(i int) error {
		w.v.Progress(what, i, n)
		e := entry(i)
		if answer := keys[e.Collection]; answer.err != nil {
			visit(i, nil, answer.err)
		} else {
			item, err := w.v.decryptItem(e.spot(), e.blob, answer.key)
			visit(i, item, err)
		}
		return nil
	})
}

// loadIndex gives an empty index if the file is missing, damaged or under another key.
func (v *Vault) loadIndex(key vaultfmt.Key) *index {
	blob, _ := os.ReadFile(v.Place.Index())
	if plaintext, err := key.Open(blob); err == nil {
		if x, ok := decodeIndex(plaintext); ok {
			x.key, x.saved = key, true
			return x
		}
	}
	return &index{saved: true}
}

func (v *Vault) saveIndex() {
	if x := v.index; x != nil && !x.saved {
		// Without the file, the next command only takes longer.
		_ = safefile.WriteCache(v.Place.Index(), x.key.Seal(x.encode()), 0o600)
		x.saved = true
	}
}
