package tui

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/relicario-vault/relicario/internal/fold"
	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/internal/vault"
)

// A listing is an item in the list, with its text folded once and not at each key.
type listing struct {
	*vault.Entry
	shelf        *shelf
	title, about string
}

func newListing(s *shelf, e *vault.Entry) *listing {
	about := append([]string{e.Username, e.IconHint, e.Group, placeName(s.name, e.Collection), itempart.TypeName(e.Type)}, e.Tags...)
	return &listing{e, s, fold.String(e.Title), fold.String(strings.Join(about, "\n"))}
}

func (l *listing) is(other *listing) bool {
	return other != nil && l.ID == other.ID && l.shelf.name == other.shelf.name && l.Collection == other.Collection
}

func placeName(vaultName, collection string) string {
	return strings.TrimSuffix(vaultName+"/"+collection, "/")
}

// A rank is how well a listing matches, the best first.
type rank int

const (
	wholeTitle rank = iota
	startOfTitle
	startOfWord
	insideTitle
	besideTitle
	scattered
	noMatch
)

// search keeps the listings' order within each rank, so it needs no sort.
func search(listings []*listing, query string, trashed bool) []*listing {
	query = strings.TrimSpace(fold.String(query))
	words := slices.Compact(slices.Sorted(strings.FieldsSeq(query)))
	var ranked [noMatch][]*listing
	for _, l := range listings {
		if (l.TrashedAt != 0) != trashed {
			continue
		}
		if r := l.rank(query, words); r != noMatch {
			ranked[r] = append(ranked[r], l)
		}
	}
	return slices.Concat(ranked[:]...)
}

// rank is that of the word that matches worst. Without a query, favourites come first.
func (l *listing) rank(query string, words []string) rank {
	switch {
	case l.title == query, l.ID == query, query == "" && l.Favorite:
		return wholeTitle
	case strings.HasPrefix(l.title, query):
		return startOfTitle
	}
	worst := startOfWord
	for _, word := range words {
		if worst = max(worst, l.rankWord(word)); worst == noMatch {
			break
		}
	}
	return worst
}

func (l *listing) rankWord(word string) rank {
	at := strings.Index(l.title, word)
	before, _ := utf8.DecodeLastRuneInString(l.title[:max(at, 0)])
	switch {
	case at >= 0 && !unicode.IsLetter(before):
		return startOfWord
	case at >= 0:
		return insideTitle
	case strings.Contains(l.about, word):
		return besideTitle
	case hasInOrder(l.title, word):
		return scattered
	}
	return noMatch
}

func hasInOrder(text, letters string) bool {
	for _, letter := range letters {
		at := strings.IndexRune(text, letter)
		if at < 0 {
			return false
		}
		_, size := utf8.DecodeRuneInString(text[at:])
		text = text[at+size:]
	}
	return true
}
