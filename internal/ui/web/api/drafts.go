package api

import (
	"cmp"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Draft is a form's state, as the page has written it. The empty text is no draft.
type Draft struct {
	Form string `json:"form"`
	Text string `json:"text"`
	// Label puts the draft in the list of those that wait.
	Label string `json:"label,omitempty"`
	// GuardedBy names a vault if the draft is of a re-prompt item. It then comes back only for that vault's passphrase.
	GuardedBy string `json:"guardedBy,omitempty"`
}

// DraftRef names a form.
type DraftRef struct {
	Form string `json:"form"`
}

// A WaitingDraft is one that has a label.
type WaitingDraft struct {
	Form  string `json:"form"`
	Label string `json:"label"`
}

// A DraftFile is a file that was chosen in a form. It is sent once, and goes with the form's draft.
type DraftFile struct {
	Form    string `json:"form"`
	Content []byte `json:"content"`
}

// DraftFileRef names a DraftFile. Its ID starts with the one that the file has as an attachment.
type DraftFileRef struct {
	Form string `json:"form"`
	ID   string `json:"id"`
}

func draftMethods() []method {
	return []method{
		define("drafts.keep", (*call).keepDraft),
		define("drafts.get", (*call).getDraft),
		define("drafts.list", (*call).listDrafts),
		define("drafts.keepFile", (*call).keepDraftFile),
		define("drafts.dropFile", (*call).dropDraftFile),
	}
}

// passingForm starts the name of a form that is never stored, such as a search or a kit's code.
const passingForm = "passing/"

func (e *Engine) shelfFor(form string) shelf {
	if strings.HasPrefix(form, passingForm) {
		return &e.drafts
	}
	return e.lastingShelf()
}

// lastingShelf outlasts a reload of the page.
func (e *Engine) lastingShelf() shelf {
	if e.options.Records == nil {
		return &e.drafts
	}
	return &e.storedDrafts
}

func draftKey(v *loadedVault) (vaultfmt.Key, error) { return v.reader.FormKey() }

func (c *call) sealDraft(label string, content []byte) (sealedDraft, error) {
	for _, v := range c.cycle.vaultStates() {
		key, err := read(c, v.Name, draftKey)
		if err != nil {
			continue
		}
		sealed := sealedDraft{keyedBy: v.Name, content: key.Seal(content)}
		if label != "" {
			sealed.label = key.Seal([]byte(label))
		}
		return sealed, nil
	}
	return sealedDraft{}, failure.Locked.Errorf("what you type cannot be kept while this device's key is locked; unlock it")
}

func (c *call) openDraft(keyedBy string, blob []byte) ([]byte, error) {
	key, err := read(c, keyedBy, draftKey)
	if err != nil {
		return nil, err
	}
	return key.Open(blob)
}

func (c *call) keepDraft(d Draft) (None, error) {
	if d.Text == "" {
		return None{}, c.shelfFor(d.Form).dropForm(d.Form)
	}
	sealed, err := c.sealDraft(d.Label, []byte(d.Text))
	if err != nil {
		return None{}, err
	}
	sealed.guardedBy = d.GuardedBy
	return None{}, c.shelfFor(d.Form).put(draftSlot{form: d.Form}, sealed)
}

func (c *call) getDraft(ref DraftRef) (Draft, error) {
	sealed, isKept, err := c.shelfFor(ref.Form).get(draftSlot{form: ref.Form})
	if err != nil || !isKept {
		return Draft{Form: ref.Form}, err
	}
	if sealed.guardedBy != "" {
		prove := func(v *app.Vault) (None, error) {
			return None{}, c.prove(v, "Your unsaved changes are to an item that asks each time that its secrets are used.")
		}
		_, err := inspect(c, sealed.guardedBy, prove)
		if failure.NotFound.Is(err) {
			// That vault has left the device.
			_, err = inspect(c, sealed.keyedBy, prove)
		}
		if err != nil {
			return Draft{}, err
		}
	}
	text, err := c.openDraft(sealed.keyedBy, sealed.content)
	return Draft{Form: ref.Form, Text: string(text)}, err
}

// listDrafts leaves out those whose key is still locked.
func (c *call) listDrafts(None) (waiting []WaitingDraft, _ error) {
	texts, err := c.lastingShelf().texts()
	if err != nil {
		return nil, err
	}
	for form, sealed := range texts {
		if sealed.label == nil {
			continue
		}
		if label, err := c.openDraft(sealed.keyedBy, sealed.label); err == nil {
			waiting = append(waiting, WaitingDraft{form, string(label)})
		}
	}
	slices.SortFunc(waiting, func(a, b WaitingDraft) int { return cmp.Compare(a.Form, b.Form) })
	return waiting, nil
}

func (c *call) keepDraftFile(f DraftFile) (DraftFileRef, error) {
	sealed, err := c.sealDraft("", f.Content)
	if err != nil {
		return DraftFileRef{}, err
	}
	ref := DraftFileRef{f.Form, vaultfmt.AttachmentID(f.Content) + vaultfmt.NewID()}
	return ref, c.shelfFor(f.Form).put(draftSlot{ref.Form, ref.ID}, sealed)
}

func (c *call) dropDraftFile(ref DraftFileRef) (None, error) {
	if ref.ID == "" {
		return None{}, nil
	}
	return None{}, c.shelfFor(ref.Form).drop(draftSlot{ref.Form, ref.ID})
}

func (c *call) draftFile(form, id, name string) (app.DocumentFile, error) {
	sealed, isKept, err := c.shelfFor(form).get(draftSlot{form, id})
	if err != nil {
		return app.DocumentFile{}, err
	}
	if !isKept {
		return app.DocumentFile{}, failure.NotFound.Errorf("%q is no longer kept; remove it, and choose it again", name)
	}
	content, err := c.openDraft(sealed.keyedBy, sealed.content)
	return app.DocumentFile{Name: name, Content: content}, err
}
