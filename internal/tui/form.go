package tui

import (
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A form adds or edits one item. Its exported fields are what a lock seals.
type form struct {
	ID    string
	Type  vaultfmt.ItemType
	IsNew bool
	// Targets are where the item can go. One that exists has only its own.
	Targets []target
	Target  int
	Rows    []*row
	Cursor  int
	// KeyedBy names the vault that gave draftKey.
	KeyedBy string

	draftKey         vaultfmt.Key
	revealed, saving bool
	top              int
}

type target struct{ Vault, Collection string }

// A role is what a row stands for.
type role int

const (
	fieldRole role = iota
	targetRole
	tagsRole
	fileRole
)

type row struct {
	Role role
	// Field has the value that the form began with. A new custom field has no HistoryKey.
	Field   vaultfmt.Field
	Input   input
	Removed bool
}

func (r *row) isNewField() bool { return r.Role == fieldRole && r.Field.HistoryKey == "" }

func (r *row) changed() bool {
	return r.Removed || r.isNewField() || r.Input.value() != r.Field.Value
}

func (r *row) multiline() bool { return r.Field.Kind == vaultfmt.KindMultiline }

func (f *form) changed() bool { return slices.ContainsFunc(f.Rows, (*row).changed) }

func newForm(item *vaultfmt.Item, s *shelf, targets []target) *form {
	f := &form{ID: item.ID, Type: item.Type, Targets: targets, KeyedBy: s.name, draftKey: s.draftKey}
	add := func(r role, field vaultfmt.Field) {
		f.Rows = append(f.Rows, &row{Role: r, Field: field, Input: newInput(field.Value)})
	}
	for _, field := range item.Fields() {
		if itempart.IsDocumentLink(field) {
			add(fileRole, vaultfmt.Field{Name: "file"})
		} else {
			add(fieldRole, field)
		}
	}
	add(tagsRole, vaultfmt.Field{Name: "tags", Value: strings.Join(item.Tags, ", ")})
	return f
}

// mayOpenForm says why not, if the form could be neither saved nor sealed.
func (m *model) mayOpenForm(s *shelf) bool {
	switch {
	case m.draft != nil:
		m.ask("An unsaved form waits for "+m.draft.vaultName+" to be unlocked. Drop it?", func() { m.draft = nil })
	case s.readOnly != nil:
		m.warn(s.name + " cannot be changed, unless Ctrl+K unlocks it: " + s.readOnly.Error())
	default:
		return true
	}
	return false
}

func (m *model) startEditing(l *listing) {
	if item, err := l.shelf.reader.Item(l.Entry); err != nil {
		m.warn(err.Error())
	} else if m.mayOpenForm(l.shelf) {
		m.form = newForm(item, l.shelf, []target{{l.shelf.name, l.Collection}})
	}
}

func (m *model) startAdding() {
	var names []string
	for _, t := range vaultfmt.ItemTypes() {
		names = append(names, itempart.TypeName(t))
	}
	m.overlay = &picker{heading: "Add which type?", choices: names, picked: func(i int) { m.addOfType(vaultfmt.ItemTypes()[i]) }}
}

// addOfType offers a personal vault first, so that nothing is shared by oversight.
func (m *model) addOfType(t vaultfmt.ItemType) {
	var personal, shared []target
	for _, s := range m.shelves {
		for _, collection := range s.collections {
			if s.readOnly == nil && collection == "" {
				personal = append(personal, target{s.name, ""})
			} else if s.readOnly == nil {
				shared = append(shared, target{s.name, collection})
			}
		}
	}
	targets := append(personal, shared...)
	if len(targets) == 0 {
		m.warn("No open vault takes new items. Ctrl+K unlocks one, and an org needs a collection that is granted to you.")
		return
	}
	if s := m.shelf(targets[0].Vault); m.mayOpenForm(s) {
		m.form = newForm(vaultfmt.NewItem(t, "", 0), s, targets)
		m.form.IsNew = true
		if len(targets) > 1 {
			m.form.Rows = append(m.form.Rows, &row{Role: targetRole, Field: vaultfmt.Field{Name: "save in"}})
		}
	}
}
