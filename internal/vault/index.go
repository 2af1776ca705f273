package vault

import (
	"cmp"
	"crypto/hkdf"
	"crypto/sha256"
	"errors"
	"hash/crc32"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/relicario-vault/relicario/internal/fold"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/parallel"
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
}

func (e *Entry) spot() spot { return spot{e.Collection, e.ID} }

// An index lists the items of one tree. It is derived from the items and never
// from the manifest, which any member can write. It comes in pages, by the first
// byte of an item's id, so that finding or changing one item opens one of them.
type index struct {
	// items is the tree, and stamp stands for the keys that it was read with.
	items gitstore.ID
	stamp string
	pages [pageCount]page

	key   vaultfmt.Key
	file  *indexFile
	saved bool
}

const pageCount = 256

func pageOf(id string) int {
	n, _ := strconv.ParseUint(id[:2], 16, 8)
	return int(n)
}

// A page's entries are in order of id, and never change: callers keep pointers to them.
type page struct {
	// titles has titleHash of each entry, so a search by title need not open the page.
	titles  []byte
	damaged bool
	// hasKeys spares each change a reading of every page, for the keys that the agent offers.
	hasKeys bool
	// stored is where the page lies in the file, if it does. Entries is then nil until it is opened.
	stored  storedPage
	entries []Entry
}

const titleHashSize = 4

func appendTitleHash(dst []byte, title string) []byte {
	sum := crc32.ChecksumIEEE([]byte(fold.String(title)))
	return append(dst, byte(sum), byte(sum>>8), byte(sum>>16), byte(sum>>24))
}

func compareSpots(a, b spot) int {
	return cmp.Or(strings.Compare(a.id, b.id), strings.Compare(a.collection, b.collection))
}

// A pageChoice picks the pages that a caller needs.
type pageChoice func(number int, p *page) bool

func allPages(int, *page) bool { return true }

// pagesNaming picks the pages that may have an item with this id or title.
func pagesNaming(text string) pageChoice {
	byID, hash := -1, [titleHashSize]byte(appendTitleHash(nil, text))
	if id := strings.ToLower(text); vaultfmt.IsID(id) {
		byID = pageOf(id)
	}
	return func(number int, p *page) bool {
		for rest := p.titles; len(rest) >= titleHashSize; rest = rest[titleHashSize:] {
			if [titleHashSize]byte(rest) == hash {
				return true
			}
		}
		return number == byID
	}
}

// entries lists w's items on the chosen pages, by collection and id.
func (v *Vault) entries(w *view, chosen pageChoice) ([]*Entry, error) {
	entries, err := v.entriesOnce(w, chosen)
	if errors.Is(err, errIndexDamaged) {
		v.dropIndex()
		v.index = &index{saved: true}
		entries, err = v.entriesOnce(w, chosen)
	}
	return entries, err
}

func (v *Vault) entriesOnce(w *view, chosen pageChoice) ([]*Entry, error) {
	if err := v.updateIndex(w); err != nil {
		return nil, err
	}
	pages, err := v.index.open(chosen)
	count := 0
	for _, p := range pages {
		count += len(p.entries)
	}
	entries := make([]*Entry, 0, count)
	for _, p := range pages {
		for i := range p.entries {
			entries = append(entries, &p.entries[i])
		}
	}
	if v.IsOrg() {
		entries = byCollection(entries)
	}
	return entries, err
}

// open decrypts the chosen pages, and returns them.
func (x *index) open(chosen pageChoice) ([]*page, error) {
	var pages, closed []*page
	for number := range x.pages {
		if p := &x.pages[number]; chosen(number, p) {
			if pages = append(pages, p); p.entries == nil && len(p.titles) > 0 {
				closed = append(closed, p)
			}
		}
	}
	return pages, parallel.Each(len(closed), func(i int) error { return x.file.readPage(closed[i]) })
}

// byCollection keeps the order within each.
func byCollection(entries []*Entry) []*Entry {
	groups := map[string][]*Entry{}
	for _, e := range entries {
		groups[e.Collection] = append(groups[e.Collection], e)
	}
	entries = entries[:0]
	for _, slug := range slices.Sorted(maps.Keys(groups)) {
		entries = append(entries, groups[slug]...)
	}
	return entries
}

// indexedBlob spares a read of one item the listing of its whole folder. It is zero if the index cannot tell.
func (v *Vault) indexedBlob(s spot) gitstore.ID {
	items, err := v.head.id(vaultfmt.ItemsDir)
	if err != nil || v.index == nil || v.index.items != items || !vaultfmt.IsID(s.id) {
		return gitstore.ID{}
	}
	entries := v.index.pages[pageOf(s.id)].entries
	if at, found := slices.BinarySearchFunc(entries, s, func(e Entry, s spot) int { return compareSpots(e.spot(), s) }); found {
		return entries[at].blob
	}
	return gitstore.ID{}
}

// indexKey gives the key of the local index, and a stamp that changes whenever w's keys may have.
func (v *Vault) indexKey(w *view) (vaultfmt.Key, string, error) {
	secret, stamp, err := v.scheme.indexSecret(w)
	if err != nil {
		return vaultfmt.Key{}, "", err
	}
	key, err := hkdf.Key(sha256.New, secret, v.state.FirstCommit[:], "relicario local index 2", len(vaultfmt.Key{}))
	if err != nil {
		return vaultfmt.Key{}, "", err
	}
	return vaultfmt.Key(key), stamp, nil
}
