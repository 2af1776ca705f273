package api

import (
	"errors"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// EditorSaveParams have a new item go to the vault and collection of Typed.
type EditorSaveParams struct {
	// Form names the draft, which holds the new files and goes once the item is saved.
	Form  string     `json:"form"`
	Shown EditorForm `json:"shown"`
	Typed EditorForm `json:"typed"`
	// AsNew makes a new item of one that can no longer be changed.
	AsNew bool `json:"asNew"`
}

// saveEditor asks for the passphrase before any change to a re-prompt item, since many a change could bring out a secret.
func (c *call) saveEditor(p EditorSaveParams) (ItemRef, error) {
	if err := checkEditorForm(p.Typed); err != nil {
		return ItemRef{}, err
	}
	ref := p.Shown.ItemRef
	stored := vaultfmt.NewItem(vaultfmt.ItemType(p.Shown.Type), "", 0)
	var original *app.Original
	var err error
	switch {
	case p.AsNew:
		ref = ItemRef{p.Typed.Vault, p.Typed.Collection, p.Shown.SpareID}
		original, err = c.editorOriginal(p.Shown.ItemRef)
		if err != nil {
			return ItemRef{}, err
		}
		if original != nil {
			stored = original.Item
		} else {
			p.Shown = editorFormOf(ref, stored)
		}
	case p.Shown.IsNew:
		ref = p.Typed.ItemRef
	}
	if !vaultfmt.IsID(ref.ID) {
		return ItemRef{}, errStalePage
	}
	if !p.AsNew && !p.Shown.IsNew {
		return c.saveAt(ref, p, stored, original)
	}
	saved, err := c.saveAt(c.placeOfEarlierSave(ref), p, stored, original)
	if errors.Is(err, errOtherItem) {
		ref.ID = vaultfmt.NewID()
		return c.saveAt(ref, p, stored, original)
	}
	return saved, err
}

// errOtherItem stops a new item from replacing a value. Two tabs can hold one draft with one id, and mean two items.
var errOtherItem = errors.New("the id belongs to another item")

// saveAt starts from stored, unless the vault has the item.
func (c *call) saveAt(ref ItemRef, p EditorSaveParams, stored *vaultfmt.Item, original *app.Original) (ItemRef, error) {
	isNew := p.AsNew || p.Shown.IsNew
	return change(c, ref.Vault, func(v *app.Vault) (ItemRef, error) {
		entry, item, err := v.FindItem(app.Query{Text: ref.ID, Trash: app.LiveFirst})
		isStored := err == nil && item.ID == ref.ID
		switch {
		case isStored && isNew && !p.AsNew && wouldReplaceAValue(item, p.Typed):
			err = errOtherItem
		case isStored:
			ref.Collection = entry.Collection
			stored = item
			err = c.admit(v, item)
		case isNew:
			err = atField("place", v.CheckAdd(ref.Collection))
		case err == nil:
			err = errEditedItemGone
		}
		if err != nil {
			return ItemRef{}, err
		}
		edit, err := editBetween(p.Shown, p.Typed, stored)
		if err != nil {
			return ItemRef{}, err
		}
		edit.ID, edit.Collection, edit.IsNew, edit.Original = ref.ID, ref.Collection, isNew, original
		if err := c.addChosenFiles(v, &edit, p, stored); err != nil {
			return ItemRef{}, atField("files", err)
		}
		if err := v.SaveEdit(edit); err != nil {
			return ItemRef{}, besideEditedField(err)
		}
		if p.AsNew && original == nil {
			v.Notify.Tellf("The new item has what the form held. The old one's hidden values, passkeys and files can no longer be read here, and are not in it.")
		}
		// A lock may keep the answer from the page, which then could not do this.
		_ = c.shelfFor(p.Form).dropForm(p.Form) // The item is saved, and the page discards the draft too.
		return ref, nil
	})
}

func checkEditorForm(form EditorForm) error {
	hasDocument := slices.ContainsFunc(form.Files, func(f EditorFile) bool { return f.IsDocument })
	for _, f := range form.Fields {
		// A new document is called after its file.
		if f.Key == "core:title" && strings.TrimSpace(f.Value) == "" && (!form.IsNew || !form.TakesDocument || f.Value != "") {
			return atField(f.Key, failure.Usage.Errorf("an item needs a title; type one"))
		}
	}
	if form.IsNew && form.TakesDocument && !hasDocument {
		return atField("files", errNoDocument)
	}
	return nil
}

var errNoDocument = failure.Usage.Errorf("a document needs its file; choose one")

// editorOriginal is nil if this device can no longer read the item. What the form itself holds is then all that is left.
func (c *call) editorOriginal(ref ItemRef) (*app.Original, error) {
	original, err := inspect(c, ref.Vault, func(v *app.Vault) (*app.Original, error) {
		original, err := v.Original(ref.ID)
		if err != nil {
			return nil, err
		}
		return original, c.admit(v, original.Item)
	})
	if failure.NotFound.Is(err) || failure.Refused.Is(err) {
		return nil, nil
	}
	return original, err
}

func wouldReplaceAValue(saved *vaultfmt.Item, typed EditorForm) bool {
	return slices.ContainsFunc(typed.placedFields(), func(f placedField) bool {
		stored, _ := saved.Get(f.Key) // One that is missing has no value.
		return f.Value != "" && stored.Value != "" && stored.Value != f.Value
	})
}

// placeOfEarlierSave finds a new item that was saved already, though the page never heard so.
func (c *call) placeOfEarlierSave(ref ItemRef) ItemRef {
	c.cycle.mu.RLock()
	defer c.cycle.mu.RUnlock()
	for _, l := range c.cycle.listings {
		if l.ID == ref.ID {
			return ItemRef{l.VaultName, l.Collection, l.ID}
		}
	}
	return ref
}

func (c *call) addChosenFiles(v *app.Vault, edit *app.ItemEdit, p EditorSaveParams, stored *vaultfmt.Item) error {
	for _, f := range p.Typed.Files {
		if !f.IsNew {
			continue
		}
		file, err := c.draftFile(p.Form, f.ID, f.Name)
		isThisFile := func(a vaultfmt.Attachment) bool { return strings.HasPrefix(f.ID, a.ID) }
		if failure.NotFound.Is(err) && slices.ContainsFunc(stored.Attachments, isThisFile) {
			// An earlier save of this form has taken it.
			continue
		}
		if err != nil {
			return err
		}
		// The place may have changed since the file was chosen, and with it the limit.
		if err := v.CheckAttachmentSize(file.Name, int64(len(file.Content))); err != nil {
			return err
		}
		if f.IsDocument {
			edit.Document = &file
		} else {
			edit.Attached = append(edit.Attached, file)
		}
	}
	if edit.IsNew && p.Typed.TakesDocument && edit.Document == nil && len(stored.Attachments) == 0 {
		return errNoDocument
	}
	return nil
}

// besideEditedField leaves the field's name out of the message, which stands under that name.
func besideEditedField(err error) error {
	fault, isAtField := errors.AsType[*app.FieldError](err)
	if !isAtField {
		return err
	}
	cause := errors.Unwrap(fault.Err)
	if cause == nil {
		cause = fault.Err
	}
	return atField(fault.Field.HistoryKey, failure.Usage.Wrap(cause))
}
