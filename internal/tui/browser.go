package tui

import (
	"fmt"
	"slices"
	"strings"

	tea "charm.land/bubbletea/v2"

	"github.com/relicario-vault/relicario/internal/itempart"
)

// A browser is the main screen: the search, what it finds, and the chosen item.
type browser struct {
	query   input
	inTrash bool
	// all is every vault's items, in order of title.
	all, found []*listing
	list       list
	// sheet is never nil, and item is the listing that it shows.
	sheet *sheet
	item  *listing
}

// restock keeps the selection on its item, or else in its place.
func (b *browser) restock(shelves []*shelf) {
	b.all = nil
	for _, s := range shelves {
		b.all = append(b.all, s.listings...)
	}
	slices.SortStableFunc(b.all, func(x, y *listing) int { return strings.Compare(x.title, y.title) })
	b.found = search(b.all, b.query.value(), b.inTrash)
	if i := slices.IndexFunc(b.found, func(l *listing) bool { return l.is(b.item) }); i >= 0 {
		b.list.cursor = i
	}
	b.choose(b.list.cursor)
}

func (b *browser) searchAgain() {
	b.found = search(b.all, b.query.value(), b.inTrash)
	b.sheet.active = false
	b.choose(0)
}

// goTo selects an item, and drops a search that hides it.
func (b *browser) goTo(vaultName, id string) {
	wanted := func(l *listing) bool { return l.ID == id && l.shelf.name == vaultName }
	if !slices.ContainsFunc(b.found, wanted) {
		b.query, b.inTrash = input{}, false
		b.searchAgain()
	}
	b.choose(slices.IndexFunc(b.found, wanted))
}

// choose decrypts the item under the cursor. Another item always starts masked.
func (b *browser) choose(i int) {
	b.list.cursor = max(min(i, len(b.found)-1), 0)
	if len(b.found) == 0 {
		b.sheet, b.item = &sheet{}, nil
		return
	}
	l, old := b.found[b.list.cursor], b.sheet
	if l == b.item {
		return
	}
	if item, err := l.shelf.reader.Item(l.Entry); err != nil {
		b.sheet = &sheet{title: l.Title, facts: []fact{{label: "unreadable", value: err.Error()}}}
	} else {
		b.sheet = itemSheet(item, itempart.TypeName(l.Type)+" in "+placeName(l.shelf.name, l.Collection))
	}
	if l.is(b.item) {
		b.sheet.active, b.sheet.revealed = old.active, old.revealed
		b.sheet.cursor = min(old.cursor, len(b.sheet.facts)-1)
	}
	b.item = l
}

func (b *browser) press(m *model, key tea.KeyPressMsg) {
	switch name := key.String(); {
	case b.sheet.press(m, name), b.item != nil && m.actOn(b.item, name):
	case b.list.move(name, len(b.found)):
		b.choose(b.list.cursor)
	case name == "?" && len(b.query.Text) == 0:
		m.overlay = helpPage()
	case name == "ctrl+a":
		m.startAdding()
	case name == "ctrl+s":
		m.syncAll()
	case name == "ctrl+g":
		m.overlay, m.unread = &page{text: m.report}, 0
	case name == "ctrl+k":
		m.overlay = &unlockScreen{}
	case name == "ctrl+x", name == "esc" && len(b.query.Text) == 0 && b.inTrash:
		b.query, b.inTrash = input{}, !b.inTrash
		b.searchAgain()
	case name == "esc":
		b.query = input{}
		b.searchAgain()
	case name != "ctrl+e":
		before := b.query.value()
		if b.query.press(key); b.query.value() != before {
			b.searchAgain()
		}
	}
}

func (b *browser) paste(_ *model, text string) {
	b.query.insert(text)
	b.searchAgain()
}

func (b *browser) view(m *model, width, height int) []string {
	prompt, count := " Search ", fmt.Sprintf(" %d found", len(b.found))
	if b.inTrash {
		prompt = " Trash  "
	}
	room := width - len(prompt) - len(count) - 1
	lines := []string{accent.on(prompt) + fit(b.query.line(room, false), room) + faint.on(count), rule(width)}
	if len(b.found) == 0 {
		return append(lines, "", "  "+b.whyEmpty(m))
	}
	items := func(width, height int) []string {
		return b.list.view(len(b.found), width, height, !b.sheet.active, func(i int) (string, string) { return b.row(i, len(m.shelves) > 1) })
	}
	details := func(width, height int) []string { return b.sheet.view(m.now(), width, height) }
	return append(lines, sideBySide(items, details, b.sheet.active, width, height-len(lines))...)
}

func (b *browser) row(i int, manyVaults bool) (name, remark string) {
	l := b.found[i]
	if name, remark = safe(l.Title), l.Username; l.Favorite {
		name += " ★"
	}
	if manyVaults && l.Collection != "" {
		remark = placeName(l.shelf.name, l.Collection)
	} else if remark == "" {
		remark = itempart.TypeName(l.Type)
	}
	return name, safe(remark)
}

func (b *browser) whyEmpty(m *model) string {
	switch {
	case !m.anyOpen():
		return "No vault is open. Ctrl+G says why."
	case len(b.query.Text) > 0:
		return "Nothing matches. Esc clears the search."
	case b.inTrash:
		return "The trash is empty."
	}
	return "No items yet. Ctrl+A adds one."
}

func (b *browser) hints() string {
	switch {
	case b.sheet.active:
		return "↑↓ field · enter copy · ^R reveal · ^E edit · tab list · F1 help"
	case b.inTrash:
		return "^Z restore · ^D purge · ^O history · ^X back · F1 help"
	}
	return "enter copy · ^Y user · ^T code · ^R reveal · ^A add · ^E edit · ^C quit · F1 help"
}
