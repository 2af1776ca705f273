package app

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/fold"
	"github.com/relicario-vault/relicario/internal/vault/itempart"
)

// A FacetKind is a way to narrow a list.
type FacetKind int

// The kinds, in the order in which they are offered.
const (
	FavoriteFacet FacetKind = iota
	// PlaceFacet is a vault, or a collection in one.
	PlaceFacet
	// GroupFacet is a group with its subgroups.
	GroupFacet
	TagFacet
	TypeFacet
)

// A Facet is something that listings share, such as a tag.
type Facet struct {
	Kind FacetKind
	// Name is a path, for a place or a group.
	Name string
}

// key is the same for all spellings. Paths sort by it so that each is followed by what it holds.
func (f Facet) key() Facet {
	return Facet{f.Kind, strings.ReplaceAll(fold.String(f.Name), "/", "\x00")}
}

// Is reports whether two facets differ at most in case and accents.
func (f Facet) Is(other Facet) bool { return f.key() == other.key() }

func (l *Listing) facets() []Facet {
	facets := []Facet{{TypeFacet, itempart.TypeName(l.Type)}, {PlaceFacet, l.VaultName}}
	if l.Collection != "" {
		facets = append(facets, Facet{PlaceFacet, PlaceName(l.VaultName, l.Collection)})
	}
	if l.Favorite {
		facets = append(facets, Facet{FavoriteFacet, "favourites"})
	}
	path := ""
	for part := range strings.FieldsFuncSeq(l.Group, func(r rune) bool { return r == '/' }) {
		facets = append(facets, Facet{GroupFacet, path + part})
		path += part + "/"
	}
	for _, tag := range l.Tags {
		facets = append(facets, Facet{TagFacet, tag})
	}
	return facets
}

// Narrow returns the listings that have every one of the facets.
func Narrow(listings []*Listing, facets []Facet) []*Listing {
	for _, f := range facets {
		key := f.key()
		listings = slices.DeleteFunc(slices.Clone(listings), func(l *Listing) bool {
			return !slices.ContainsFunc(l.facets(), func(own Facet) bool { return own.Kind == key.Kind && own.key() == key })
		})
	}
	return listings
}

// A FacetCount says how many listings have a facet.
type FacetCount struct {
	Facet
	Count int
}

// CountFacets lists all that the listings have, by kind and name. A group comes just before its subgroups.
// The facets in always are listed even if no listing has them.
func CountFacets(listings []*Listing, always ...Facet) []FacetCount {
	counts := map[Facet]FacetCount{}
	for _, f := range always {
		counts[f.key()] = FacetCount{Facet: f}
	}
	lastCounted := map[Facet]*Listing{}
	for _, l := range listings {
		for _, f := range l.facets() {
			key := f.key()
			if lastCounted[key] != l {
				lastCounted[key] = l
				counts[key] = FacetCount{cmp.Or(counts[key].Facet, f), counts[key].Count + 1}
			}
		}
	}
	keys := slices.SortedFunc(maps.Keys(counts), func(a, b Facet) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), strings.Compare(a.Name, b.Name))
	})
	var sorted []FacetCount
	for _, key := range keys {
		sorted = append(sorted, counts[key])
	}
	return sorted
}

// CountAlternatives is CountFacets where filters are in force. It lists the same facets, and counts
// for each the listings that it would leave if it took the place of the filters of its kind.
func CountAlternatives(listings []*Listing, filters []Facet, always ...Facet) []FacetCount {
	counts := CountFacets(listings, always...)
	if len(filters) == 0 {
		return counts
	}
	left := map[Facet]int{}
	for _, c := range CountFacets(Narrow(listings, filters)) {
		left[c.key()] = c.Count
	}
	for _, replaced := range filters {
		others := slices.DeleteFunc(slices.Clone(filters), func(f Facet) bool { return f.Kind == replaced.Kind })
		for _, c := range CountFacets(Narrow(listings, others)) {
			if c.Kind == replaced.Kind {
				left[c.key()] = c.Count
			}
		}
	}
	for i := range counts {
		counts[i].Count = left[counts[i].key()]
	}
	return counts
}

// An Order is a way to sort listings. Those that it holds equal are in order of title.
type Order string

// The orders.
const (
	ByTitle  Order = "title"
	ByNewest Order = "newest change"
	ByOldest Order = "oldest change"
	ByUser   Order = "user name"
	ByGroup  Order = "group"
	ByType   Order = "type"
)

// Orders lists them all.
func Orders() []Order { return []Order{ByTitle, ByNewest, ByOldest, ByUser, ByGroup, ByType} }

// Sort puts listings in this order. Those without a user name or group come last.
func (o Order) Sort(listings []*Listing) {
	SortListings(listings)
	switch o {
	case ByNewest:
		slices.SortStableFunc(listings, func(a, b *Listing) int { return cmp.Compare(b.Modified, a.Modified) })
	case ByOldest:
		slices.SortStableFunc(listings, func(a, b *Listing) int { return cmp.Compare(a.Modified, b.Modified) })
	case ByUser:
		sortByText(listings, func(l *Listing) string { return l.Username })
	case ByGroup:
		sortByText(listings, func(l *Listing) string { return l.Group })
	case ByType:
		sortByText(listings, func(l *Listing) string { return itempart.TypeName(l.Type) })
	}
}

func sortByText(listings []*Listing, textOf func(*Listing) string) {
	const afterAllText = "\xff"
	keys := make(map[*Listing]string, len(listings))
	for _, l := range listings {
		keys[l] = cmp.Or(Facet{Name: textOf(l)}.key().Name, afterAllText)
	}
	slices.SortStableFunc(listings, func(a, b *Listing) int { return strings.Compare(keys[a], keys[b]) })
}
