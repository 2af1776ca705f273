package app

import (
	"errors"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/itempart"
	"github.com/relicario-vault/relicario/internal/vault/passkey"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An ItemEdit is what the user changed in a form, and nothing else: the rest of the
// item stays as it is stored by then, whoever has changed it meanwhile.
type ItemEdit struct {
	ID, Collection string
	Type           vaultfmt.ItemType
	IsNew          bool

	Fields []FieldEdit
	// ShownTags is what the form began with, and TypedTags what it holds now. Commas part the tags.
	ShownTags, TypedTags string
	// Favorite and Reprompt are nil unless they were changed. The caller proves the user before the mark comes off.
	Favorite, Reprompt *bool
	Addresses          []AddressEdit
	// RemovedPasskeys has their short ids.
	RemovedPasskeys []string

	// Document, if set, becomes a document's own file.
	Document *DocumentFile
	Attached []DocumentFile
	Detached []vaultfmt.Attachment

	// Original, if set, is what a new item starts from, in place of a blank.
	Original *Original
}

// A FieldEdit changes, adds or removes one field.
type FieldEdit struct {
	// Shown has the value that the form began with. A new custom field has no HistoryKey,
	// or else a fresh id, with which it is added only once however often the edit is saved.
	Shown   vaultfmt.Field
	Value   string
	Removed bool
	// Renamed, if set, is where a custom field goes. With KeepsValue that is all that changes.
	Renamed    *FieldName
	KeepsValue bool
}

// A FieldName is the label of a custom field, and the name of its section.
type FieldName struct{ Section, Label string }

// A FieldError is an edit's fault that lies in one field.
type FieldError struct {
	Field vaultfmt.Field
	Err   error
}

func (e *FieldError) Error() string { return e.Err.Error() }

func (e *FieldError) Unwrap() error { return e.Err }

// A DocumentFile is a file that has been read. [Vault.CheckAttachmentSize] comes before that.
type DocumentFile struct {
	Name    string
	Content []byte
}

// SaveEdit commits an edit. It brings an item back that was moved to the trash meanwhile.
// A new item that was saved before is changed, and not added again.
func (v *Vault) SaveEdit(e ItemEdit) error {
	if e.IsNew {
		if err := v.addEdited(e); !errors.Is(err, errAddedBefore) {
			return err
		}
	}
	entry := &Entry{ManifestEntry: vaultfmt.ManifestEntry{ID: e.ID}, Collection: e.Collection}
	return v.Edit(entry, func(d *Draft) error {
		if d.TrashedAt != 0 {
			d.TrashedAt = 0
			v.Notify.Tellf("%q was in the trash, and your edit has brought it back.", d.Title)
		}
		return v.applyEdit(e, d)
	})
}

var errAddedBefore = errors.New("the item was added before")

func (v *Vault) addEdited(e ItemEdit) error {
	add := func(b *vault.Batch) error {
		isThere, err := b.Has(e.ID)
		if err != nil {
			return err
		}
		if isThere {
			return errAddedBefore
		}
		d := b.New(e.Type)
		if e.Original != nil {
			e.Original.copyTo(d)
		} else if e.Type == vaultfmt.TypeDocument && e.Document == nil {
			return failure.Usage.Errorf("a document needs its file; give the path of one")
		}
		d.ID = e.ID
		if err := v.applyEdit(e, d); err != nil {
			return err
		}
		_, err = b.Save(d)
		return err
	}
	return v.Use(func(core *vault.Vault) error {
		_, err := core.Items().Batch("add", e.Collection, add)
		return err
	})
}

func (v *Vault) applyEdit(e ItemEdit, d *Draft) error {
	// The files come first, so that a name or type that was typed wins over a document's own.
	if err := editFiles(e, d); err != nil {
		return err
	}
	if err := v.editFields(e.Fields, d.Item); err != nil {
		return err
	}
	if err := editAddresses(e.Addresses, d.Item); err != nil {
		return err
	}
	for _, stored := range passkey.In(d.Item) {
		if slices.Contains(e.RemovedPasskeys, stored.ShortID()) {
			passkey.Remove(d.Item, stored)
		}
	}
	d.Tags = retag(d.Tags, splitTags(e.ShownTags), splitTags(e.TypedTags))
	if e.Favorite != nil {
		d.Favorite = *e.Favorite
	}
	if e.Reprompt != nil {
		return itempart.SetReprompt(d.Item, *e.Reprompt)
	}
	return nil
}

func splitTags(text string) (tags []string) {
	for tag := range strings.SplitSeq(text, ",") {
		tag = strings.TrimSpace(tag)
		if tag != "" {
			tags = append(tags, tag)
		}
	}
	return tags
}

// retag does to the stored tags what the user did to the shown ones. A stored tag may itself hold a comma.
func retag(stored, before, after []string) []string {
	dropped := func(part string) bool { return slices.Contains(before, part) && !slices.Contains(after, part) }
	var leftOver []string
	stored = slices.DeleteFunc(stored, func(tag string) bool {
		parts := splitTags(tag)
		if !slices.ContainsFunc(parts, dropped) {
			return false
		}
		leftOver = append(leftOver, parts...)
		return true
	})
	for _, tag := range after {
		if (!slices.Contains(before, tag) || slices.Contains(leftOver, tag)) && !slices.Contains(stored, tag) {
			stored = append(stored, tag)
		}
	}
	return stored
}
