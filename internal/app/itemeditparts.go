package app

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/vault/itempart"
	"github.com/relicario-vault/relicario/internal/vault/merge"
	"github.com/relicario-vault/relicario/internal/vault/site"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func (v *Vault) editFields(edits []FieldEdit, item *vaultfmt.Item) error {
	fields := item.IndexFields()
	for _, e := range edits {
		if e.KeepsValue {
			continue
		}
		if err := v.editField(e, item, fields); err != nil {
			return &FieldError{e.Shown, err}
		}
	}
	// These move fields, which the index cannot follow.
	for _, e := range edits {
		if e.Renamed != nil {
			renameField(item, e.Shown, *e.Renamed)
		}
		if e.Renamed != nil || e.Removed {
			dropEmptySection(item, e.Shown.Section)
		}
	}
	return nil
}

// editField adds a custom field again if it was deleted meanwhile, so that the new value is not lost.
func (v *Vault) editField(e FieldEdit, item *vaultfmt.Item, fields *vaultfmt.FieldIndex) error {
	key := e.Shown.HistoryKey
	stored, err := fields.Get(key)
	exists := key != "" && (stored.HistoryKey == key || errors.Is(err, vaultfmt.ErrAmbiguousField))
	isSame := stored.Value == e.Value && !e.Removed
	if exists && stored.Value != e.Shown.Value && stored.Value != "" && !isSame {
		if merged, ok := merge.Lines(stored, e.Shown.Value, e.Value, stored.Value); ok && !e.Removed {
			v.Notify.Tellf("The %s of %q was changed elsewhere while you edited it. Both edits are kept.", stored.Name, item.Title)
			return fields.Set(key, merged)
		}
		v.Notify.Tellf("The %s of %q was changed elsewhere while you edited it. Yours is saved, and the other is in the item's history.", stored.Name, item.Title)
	}
	switch {
	case e.Removed && exists:
		return fields.Remove(key)
	case e.Removed:
		return nil
	case exists:
		return fields.Set(key, e.Value)
	}
	if err := fields.AddField(e.Shown.Section, e.Shown.Name, e.Shown.Kind, e.Value); err != nil {
		return err
	}
	if vaultfmt.IsID(key) {
		added := item.Sections[sectionNamed(item, e.Shown.Section)].Fields
		added[len(added)-1].ID = key
	}
	return nil
}

func sectionNamed(item *vaultfmt.Item, name string) int {
	return slices.IndexFunc(item.Sections, func(s vaultfmt.Section) bool { return s.Name == name })
}

// renameField changes the label and the section only where they differ from the shown ones. The field keeps its id and history.
func renameField(item *vaultfmt.Item, shown vaultfmt.Field, to FieldName) {
	for from, section := range item.Sections {
		at := slices.IndexFunc(section.Fields, func(f vaultfmt.CustomField) bool { return f.ID == shown.HistoryKey })
		if at < 0 {
			continue
		}
		if to.Label != shown.Name {
			section.Fields[at].Label = to.Label
		}
		if to.Section != shown.Section && to.Section != section.Name {
			moveField(item, from, at, to.Section)
		}
		return
	}
}

func moveField(item *vaultfmt.Item, from, at int, section string) {
	field := item.Sections[from].Fields[at]
	item.Sections[from].Fields = slices.Delete(item.Sections[from].Fields, at, at+1)
	to := sectionNamed(item, section)
	if to < 0 {
		// A renamed section keeps its place.
		to = from + 1
		item.Sections = slices.Insert(item.Sections, to, vaultfmt.Section{Name: section})
	}
	item.Sections[to].Fields = append(item.Sections[to].Fields, field)
}

func dropEmptySection(item *vaultfmt.Item, name string) {
	item.Sections = slices.DeleteFunc(item.Sections, func(s vaultfmt.Section) bool {
		return s.Name == name && len(s.Fields) == 0 && len(s.Unknown) == 0
	})
}

// An AddressEdit changes one of a login's addresses. Shown has no URL if it is added, and Typed has none if it is removed.
type AddressEdit struct{ Shown, Typed site.Address }

func editAddresses(edits []AddressEdit, item *vaultfmt.Item) error {
	if len(edits) == 0 {
		return nil
	}
	stored := site.Addresses(item)
	addresses := slices.Clone(stored)
	for _, e := range edits {
		at := slices.Index(stored, e.Shown)
		if at < 0 {
			at = slices.IndexFunc(stored, func(a site.Address) bool { return a.URL == e.Shown.URL })
		}
		if at < 0 {
			if !slices.Contains(addresses, e.Typed) {
				addresses = append(addresses, e.Typed)
			}
			continue
		}
		// No other edit can mean this one, though two may have one URL.
		stored[at].URL = "\x00"
		addresses[at].URL = e.Typed.URL
		if e.Typed.Rule != e.Shown.Rule {
			addresses[at].Rule = e.Typed.Rule
		}
	}
	return site.SetAddresses(item, slices.DeleteFunc(addresses, func(a site.Address) bool { return a.URL == "" }))
}

func editFiles(e ItemEdit, d *Draft) error {
	for _, a := range e.Detached {
		d.Detach(a)
	}
	if file := e.Document; file != nil {
		own, _ := d.Get("primary_attachment") // An item without that field fails below.
		if err := d.ReplaceDocument(freeFileName(d.Item, *file, own.Value), itempart.MediaType(file.Name), file.Content); err != nil {
			return err
		}
	}
	for _, file := range e.Attached {
		d.Attach(freeFileName(d.Item, file, ""), itempart.MediaType(file.Name), file.Content)
	}
	return nil
}

// freeFileName numbers a file, where its own name would replace any attachment but the one with that id.
func freeFileName(item *vaultfmt.Item, file DocumentFile, replacedID string) string {
	id := vaultfmt.AttachmentID(file.Content)
	name := file.Name
	isInTheWay := func(a vaultfmt.Attachment) bool { return a.Filename == name && a.ID != id && a.ID != replacedID }
	extension := path.Ext(name)
	for n := 2; slices.ContainsFunc(item.Attachments, isInTheWay); n++ {
		name = fmt.Sprintf("%s (%d)%s", strings.TrimSuffix(file.Name, extension), n, extension)
	}
	return name
}
