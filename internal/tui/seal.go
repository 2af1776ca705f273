package tui

import (
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// A sealedForm is unsaved work under a key that only unlocking gives back. It stays in memory.
type sealedForm struct {
	vaultName, id string
	blob          []byte
}

func (m *model) sealForm() {
	f := m.form
	if f == nil {
		return
	}
	if f.changed() {
		plaintext, _ := json.Marshal(f, jsontext.AllowInvalidUTF8(true)) // A form holds nothing that JSON cannot.
		m.draft = &sealedForm{f.KeyedBy, f.ID, f.draftKey.Seal(plaintext)}
		clear(plaintext)
	}
	for _, r := range f.Rows {
		r.Input.wipe()
	}
	clear(f.draftKey[:])
}

// unsealForm brings back the form that a lock interrupted, once its vault is open.
func (m *model) unsealForm() {
	if m.draft == nil {
		return
	}
	s := m.shelf(m.draft.vaultName)
	if !s.writable() {
		m.warn("Your unsaved form comes back when " + m.draft.vaultName + " is unlocked; Ctrl+K does that.")
		return
	}
	f := &form{draftKey: s.draftKey}
	plaintext, err := s.draftKey.Open(m.draft.blob)
	if err == nil {
		err = json.Unmarshal(plaintext, f, jsontext.AllowInvalidUTF8(true))
	}
	if m.draft = nil; err != nil {
		m.warn("The unsaved form cannot be opened, since this device's key has changed.")
		return
	}
	m.form = f
	m.say("Here is the form that you had not saved.")
}

// A sealedNotice is one that a lock came before the user had read. It may name items.
type sealedNotice struct {
	vaultName string
	blob      []byte
}

func (m *model) sealNotices() {
	i := slices.IndexFunc(m.shelves, (*shelf).writable)
	if i < 0 {
		return
	}
	for _, n := range m.notices[len(m.notices)-m.unread:] {
		m.sealedNotices = append(m.sealedNotices, sealedNotice{m.shelves[i].name, m.shelves[i].draftKey.Seal([]byte(n.text))})
	}
}

func (m *model) unsealNotices() {
	m.sealedNotices = slices.DeleteFunc(m.sealedNotices, func(n sealedNotice) bool {
		text, err := m.shelf(n.vaultName).draftKey.Open(n.blob)
		if err == nil {
			m.notify(string(text))
		}
		return err == nil
	})
}
