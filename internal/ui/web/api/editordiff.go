package api

import (
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault/site"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// editBetween gives what the user did to a form, but for its new files. Stored is the item as it is by now.
func editBetween(shown, typed EditorForm, stored *vaultfmt.Item) (app.ItemEdit, error) {
	edit := app.ItemEdit{Type: vaultfmt.ItemType(shown.Type), ShownTags: shown.Tags, TypedTags: typed.Tags}
	if typed.Favourite != shown.Favourite {
		edit.Favorite = &typed.Favourite
	}
	if typed.Reprompt != shown.Reprompt {
		edit.Reprompt = &typed.Reprompt
	}
	for _, p := range shown.Passkeys {
		if !slices.Contains(typed.Passkeys, p) {
			edit.RemovedPasskeys = append(edit.RemovedPasskeys, p.ID)
		}
	}
	for _, f := range shown.Files {
		// A document's own file goes when another takes its place.
		if !f.IsDocument && !slices.Contains(typed.Files, f) {
			edit.Detached = append(edit.Detached, vaultfmt.Attachment{ID: f.ID, Filename: f.Name})
		}
	}
	edit.Addresses = addressEditsBetween(shown.Addresses, typed.Addresses)
	var err error
	edit.Fields, err = fieldEditsBetween(shown.placedFields(), typed.placedFields(), stored)
	return edit, err
}

type placedField struct {
	EditorField
	section string
}

func (form EditorForm) placedFields() (fields []placedField) {
	for _, f := range form.Fields {
		fields = append(fields, placedField{f, ""})
	}
	for _, section := range form.Sections {
		for _, f := range section.Fields {
			fields = append(fields, placedField{f, section.Name})
		}
	}
	return fields
}

// asShown takes the stored value for a withheld one, unless that has been replaced since.
func (f placedField) asShown(stored *vaultfmt.Item) vaultfmt.Field {
	field := vaultfmt.Field{Name: f.Label, Kind: vaultfmt.FieldKind(f.Kind), Value: f.Value, HistoryKey: f.Key, Section: f.section}
	if f.IsWithheld && len(stored.History[f.Key]) == f.Changes {
		now, _ := stored.Get(f.Key) // One that is gone has no value.
		field.Value = now.Value
	}
	return field
}

func fieldEditsBetween(shown, typed []placedField, stored *vaultfmt.Item) (edits []app.FieldEdit, _ error) {
	for _, was := range shown {
		if !slices.ContainsFunc(typed, func(f placedField) bool { return f.Key == was.Key }) {
			edits = append(edits, app.FieldEdit{Shown: was.asShown(stored), Removed: true})
		}
	}
	for _, f := range typed {
		at := slices.IndexFunc(shown, func(was placedField) bool { return was.Key == f.Key })
		if strings.TrimSpace(f.Label) == "" && (at < 0 || shown[at].Label != f.Label) {
			if at < 0 && f.Value == "" {
				continue
			}
			return nil, atField(f.Key+" label", failure.Usage.Errorf("this field needs a label; type one, or remove the field"))
		}
		if at < 0 {
			added := vaultfmt.Field{Name: f.Label, Kind: vaultfmt.FieldKind(f.Kind), HistoryKey: f.Key, Section: f.section}
			edits = append(edits, app.FieldEdit{Shown: added, Value: f.Value})
			continue
		}
		was := shown[at]
		edit := app.FieldEdit{Shown: was.asShown(stored), Value: f.Value, KeepsValue: f.IsWithheld || !was.IsWithheld && f.Value == was.Value}
		if f.Label != was.Label || f.section != was.section {
			edit.Renamed = &app.FieldName{Section: f.section, Label: f.Label}
		}
		if !edit.KeepsValue || edit.Renamed != nil {
			edits = append(edits, edit)
		}
	}
	return edits, nil
}

func (a EditorAddress) address() site.Address {
	return site.Address{URL: a.URL, Rule: site.Rule(a.Rule)}
}

func addressEditsBetween(shown, typed []EditorAddress) (edits []app.AddressEdit) {
	for _, was := range shown {
		if !slices.ContainsFunc(typed, func(a EditorAddress) bool { return a.Key == was.Key }) {
			edits = append(edits, app.AddressEdit{Shown: was.address()})
		}
	}
	for _, a := range typed {
		if slices.Contains(shown, a) {
			continue
		}
		a.URL = strings.TrimSpace(a.URL)
		edit := app.AddressEdit{Typed: a.address()}
		if at := slices.IndexFunc(shown, func(was EditorAddress) bool { return was.Key == a.Key }); at >= 0 {
			edit.Shown = shown[at].address()
		}
		edits = append(edits, edit)
	}
	return edits
}
