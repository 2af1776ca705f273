package api

import (
	"cmp"
	"slices"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/printable"
)

// longestLabel bounds the bytes of a vault's text in one line of a list.
const longestLabel = 300

// labelOf makes a vault's text fit for a list: short, and with its control characters written out.
func labelOf(text string) string { return printable.Clip(text, longestLabel) }

func itemListMethods() []method {
	return []method{
		define("items.list", (*call).listItems),
		define("items.facets", (*call).countFacets),
	}
}

// A FacetKind is a way to narrow the list.
type FacetKind string

var facetKinds = [...]FacetKind{app.FavoriteFacet: "favourite", app.PlaceFacet: "place", app.GroupFacet: "group", app.TagFacet: "tag", app.TypeFacet: "type"}

func (FacetKind) values() []string { return texts(facetKinds[:]...) }

// A Facet is something that items share, such as a tag.
type Facet struct {
	Kind FacetKind `json:"kind"`
	Name string    `json:"name"`
	// Label is the name, with its control characters written out.
	Label string `json:"label"`
}

func facetOf(kind app.FacetKind, name string) Facet {
	return Facet{facetKinds[kind], name, labelOf(name)}
}

func appFacets(facets []Facet) (converted []app.Facet) {
	for _, f := range facets {
		converted = append(converted, app.Facet{Kind: app.FacetKind(slices.Index(facetKinds[:], f.Kind)), Name: f.Name})
	}
	return converted
}

// An ItemOrder is a way to sort the list.
type ItemOrder string

func (ItemOrder) values() (names []string) {
	for _, order := range app.Orders() {
		names = append(names, string(order))
	}
	return names
}

// An ItemScope is the part of all vaults that is being browsed.
type ItemScope struct {
	Filters []Facet `json:"filters"`
	InTrash bool    `json:"inTrash"`
}

// ItemListParams ask for a window of what a search finds.
type ItemListParams struct {
	ItemScope
	Text   string    `json:"text"`
	Order  ItemOrder `json:"order"`
	Offset int       `json:"offset"`
	Limit  int       `json:"limit"`
}

// An ItemList is a window of rows, out of Total.
type ItemList struct {
	Total  int       `json:"total"`
	Offset int       `json:"offset"`
	Rows   []ItemRow `json:"rows"`
}

// An ItemRow is what the index knows of an item. Its text is fit to show.
type ItemRow struct {
	Ref   ItemRef `json:"ref"`
	Type  string  `json:"type"`
	Title string  `json:"title"`
	// About tells items of one title apart.
	About       string  `json:"about"`
	Tags        []Facet `json:"tags"`
	IsFavourite bool    `json:"isFavourite"`
	IsDamaged   bool    `json:"isDamaged"`
	CanChange   bool    `json:"canChange"`
}

func (v *loadedVault) rowOf(e *app.Entry) ItemRow {
	row := ItemRow{
		Ref:         ItemRef{v.info.Name, e.Collection, e.ID},
		Type:        labelOf(string(e.Type)),
		Title:       labelOf(cmp.Or(e.Title, e.ID)),
		About:       labelOf(cmp.Or(e.Username, e.IconHint, e.Group)),
		IsFavourite: e.Favorite,
		IsDamaged:   e.Damage != "",
		CanChange:   v.readOnly == nil && v.shutOut.IsZero() && slices.Contains(v.writable, e.Collection),
	}
	for _, tag := range e.Tags {
		row.Tags = append(row.Tags, facetOf(app.TagFacet, tag))
	}
	return row
}

func (c *call) listItems(p ItemListParams) (ItemList, error) {
	c.cycle.mu.RLock()
	defer c.cycle.mu.RUnlock()
	found := app.Narrow(app.Rank(c.cycle.listings, p.Text, p.InTrash), appFacets(p.Filters))
	if order := app.Order(p.Order); order != app.ByTitle {
		order.Sort(found)
	}
	list := ItemList{Total: len(found), Offset: min(max(p.Offset, 0), len(found))}
	window := found[list.Offset:]
	for _, l := range window[:min(max(p.Limit, 0), len(window))] {
		list.Rows = append(list.Rows, c.cycle.find(l.VaultName).rowOf(l.Entry))
	}
	return list, nil
}

// FacetCounts are the ways to browse.
type FacetCounts struct {
	Live    int          `json:"live"`
	Trashed int          `json:"trashed"`
	Facets  []FacetCount `json:"facets"`
}

// A FacetCount says how many items a facet would leave, in place of the filter of its kind.
type FacetCount struct {
	Facet    Facet `json:"facet"`
	Count    int   `json:"count"`
	IsChosen bool  `json:"isChosen"`
}

// places are offered even while they are empty: each vault, and each collection that can be added to. The caller holds mu.
func (c *lockCycle) places() (places []app.Facet) {
	for _, v := range c.vaults {
		places = append(places, app.Facet{Kind: app.PlaceFacet, Name: v.info.Name})
		for _, collection := range v.writable {
			places = append(places, app.Facet{Kind: app.PlaceFacet, Name: app.PlaceName(v.info.Name, collection)})
		}
	}
	return places
}

func (c *call) countFacets(scope ItemScope) (FacetCounts, error) {
	c.cycle.mu.RLock()
	all := c.cycle.listings
	places := c.cycle.places()
	c.cycle.mu.RUnlock()
	live := app.Rank(all, "", false)
	trashed := app.Rank(all, "", true)
	counts := FacetCounts{Live: len(live), Trashed: len(trashed)}
	browsed := live
	if scope.InTrash {
		browsed = trashed
	}
	filters := appFacets(scope.Filters)
	for _, f := range app.CountAlternatives(browsed, filters, places...) {
		counts.Facets = append(counts.Facets, FacetCount{facetOf(f.Kind, f.Name), f.Count, slices.ContainsFunc(filters, f.Is)})
	}
	return counts, nil
}
