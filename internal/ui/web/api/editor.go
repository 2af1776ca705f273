package api

import (
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/app/otp"
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault/itempart"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func editorMethods() []method {
	return []method{
		define("editor.open", (*call).openEditor),
		define("editor.reveal", (*call).revealInEditor),
		define("editor.suggest", (*call).suggestInEditor),
		define("editor.checkFile", (*call).checkEditorFile),
		define("editor.checkSeed", (*call).checkEditorSeed),
		define("editor.save", (*call).saveEditor),
	}
}

// EditorOpenParams name an item, or else the type of a new one.
type EditorOpenParams struct {
	Item *ItemRef `json:"item,omitzero"`
	Type string   `json:"type,omitempty"`
}

// EditorOpening has no Form if the item is gone.
type EditorOpening struct {
	Form *EditorForm `json:"form,omitzero"`
	// Obstacle is why the item cannot be changed.
	Obstacle string `json:"obstacle,omitempty"`
	// Kinds are those that a new custom field can have.
	Kinds []EditorKind `json:"kinds"`
}

// An EditorKind is a kind of field.
type EditorKind struct {
	Kind     string `json:"kind"`
	IsSecret bool   `json:"isSecret"`
}

var errEditedItemGone = failure.NotFound.Errorf("this item was deleted, or you have lost access to it")

// editedItem follows an item that was moved to another collection.
func (v *loadedVault) editedItem(ref ItemRef) (*app.Entry, *vaultfmt.Item, error) {
	entry, err := v.entry(ref)
	if err != nil {
		at := slices.IndexFunc(v.listings, func(l *app.Listing) bool { return l.ID == ref.ID })
		if at < 0 {
			return nil, nil, errEditedItemGone
		}
		entry = v.listings[at].Entry
	}
	item, err := v.reader.Item(entry)
	return entry, item, err
}

func (c *call) openEditor(p EditorOpenParams) (opening EditorOpening, err error) {
	for _, kind := range vaultfmt.FieldKinds() {
		opening.Kinds = append(opening.Kinds, EditorKind{string(kind), kind.Secret()})
	}
	if p.Item == nil {
		opening.Form, err = c.blankEditorForm(p.Type)
		return opening, err
	}
	_, err = read(c, p.Item.Vault, func(v *loadedVault) (None, error) {
		entry, item, err := v.editedItem(*p.Item)
		if err != nil {
			return None{}, err
		}
		opening.Form = new(editorFormOf(ItemRef{v.info.Name, entry.Collection, entry.ID}, item))
		if v.readOnly != nil {
			return None{}, v.readOnly
		}
		return None{}, v.reader.CheckWrite(entry.Collection)
	})
	if err != nil {
		opening.Obstacle = word(advice.Of(err))
	}
	return opening, nil
}

// blankEditorForm takes the first place. That is a personal vault if there is one, so that nothing is shared by oversight.
func (c *call) blankEditorForm(typeName string) (*EditorForm, error) {
	types := vaultfmt.ItemTypes()
	at := slices.IndexFunc(types, func(t vaultfmt.ItemType) bool { return string(t) == typeName || itempart.TypeName(t) == typeName })
	if at < 0 {
		return nil, failure.NotFound.Errorf("there is no such type of item; go back, and choose one")
	}
	item := vaultfmt.NewItem(types[at], "", 0)
	form := editorFormOf(ItemRef{ID: item.ID}, item)
	form.IsNew = true
	for _, v := range c.cycle.vaultStates() {
		if v.Problem == nil && len(v.Writable) > 0 {
			form.Vault = v.Name
			form.Collection = v.Writable[0]
			break
		}
	}
	return &form, nil
}

// EditorRevealParams name one field of an item.
type EditorRevealParams struct {
	Item ItemRef `json:"item"`
	Key  string  `json:"key"`
}

// An EditorText is a field's value.
type EditorText struct {
	Value string `json:"value"`
}

func (c *call) revealInEditor(p EditorRevealParams) (EditorText, error) {
	return read(c, p.Item.Vault, func(v *loadedVault) (EditorText, error) {
		_, item, err := v.editedItem(p.Item)
		if err != nil {
			return EditorText{}, err
		}
		if err := c.admit(v.reader, item); err != nil {
			return EditorText{}, err
		}
		field, err := fieldToShow(item, p.Key)
		if err != nil {
			return EditorText{}, failure.NotFound.Errorf("this field was removed meanwhile; its value is in the item's history")
		}
		return EditorText{field.Value}, nil
	})
}

// EditorSuggestions are the groups and tags that a vault has.
type EditorSuggestions struct {
	Groups []string `json:"groups"`
	Tags   []string `json:"tags"`
}

func (c *call) suggestInEditor(ref VaultRef) (EditorSuggestions, error) {
	return read(c, ref.Vault, func(v *loadedVault) (found EditorSuggestions, _ error) {
		live := slices.DeleteFunc(slices.Clone(v.listings), func(l *app.Listing) bool { return l.TrashedAt != 0 })
		for _, f := range app.CountFacets(live) {
			if f.Kind == app.GroupFacet {
				found.Groups = append(found.Groups, f.Name)
			}
			if f.Kind == app.TagFacet {
				found.Tags = append(found.Tags, f.Name)
			}
		}
		return found, nil
	})
}

// EditorFileParams describe a file that has not been read yet.
type EditorFileParams struct {
	Vault string `json:"vault"`
	Name  string `json:"name"`
	Size  int64  `json:"size"`
}

func (c *call) checkEditorFile(p EditorFileParams) (None, error) {
	return read(c, p.Vault, func(v *loadedVault) (None, error) { return None{}, v.reader.CheckAttachmentSize(p.Name, p.Size) })
}

// An EditorSeedCheck has the code that a typed seed gives now, which its site asks for before it takes the seed into use.
type EditorSeedCheck struct {
	Code   string `json:"code"`
	LeftMs int64  `json:"leftMs"`
	// Unread names the parameters that have no effect here.
	Unread string `json:"unread"`
}

func (c *call) checkEditorSeed(text EditorText) (EditorSeedCheck, error) {
	seed, err := vaultfmt.ParseTOTP(text.Value)
	if err != nil {
		return EditorSeedCheck{}, failure.Usage.Wrap(err)
	}
	code, left, err := otp.Code(seed, c.session.Now())
	return EditorSeedCheck{code, left.Milliseconds(), strings.Join(vaultfmt.UnreadTOTPParameters(text.Value), ", ")}, err
}
