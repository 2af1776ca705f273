package tui

import (
	"context"
	"fmt"
	"runtime/debug"

	tea "charm.land/bubbletea/v2"
	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/relicario-vault/relicario/internal/agent"
	"github.com/relicario-vault/relicario/internal/keyring"
)

// A sealedForm is unsaved work under a key that only unlocking gives back. It stays in memory.
type sealedForm struct {
	vaultName, id string
	blob          []byte
}

func (m *model) startSession() {
	ctx, end := context.WithCancel(m.ctx)
	m.session = &session{ctx, end}
	m.unlocked = unlocked{syncs: map[string]syncState{}, browser: &browser{sheet: &sheet{}}}
}

func (m *model) endSession() {
	m.session.end()
	closeShelves(m.shelves)
}

func (m *model) lockIfIdle() {
	if after := m.options.LockAfter; after > 0 && m.anyOpen() && m.now().Sub(m.lastInput) >= after {
		m.lock(fmt.Sprintf("Locked after %s without a key press.", after))
	}
}

// lock drops every key and all plaintext, here and in the agent.
func (m *model) lock(why string) {
	m.sealForm()
	m.endSession()
	m.startSession()
	m.overlay = &unlockScreen{reason: why, afterLock: true}
	m.do(func(t *task) {
		t.forgetKeys()
		debug.FreeOSMemory()
	})
	// The worker may be held up by the network, and the agent must not wait for it.
	s, client := m.session, agent.Client{Socket: m.agentSocket}
	m.commands = append(m.commands, func() tea.Msg {
		if _, err := client.Stop(); err != nil {
			return reply{session: s, apply: func(m *model) { m.warn("The agent may still hold keys; run relicario lock: " + err.Error()) }}
		}
		return nil
	})
}

// forgetKeys empties the ring in place, since the command holds it too.
func (t *task) forgetKeys() {
	ring := t.options.Env.Ring
	*ring = *keyring.New(ring.Home)
	clear(t.tips)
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
	if s == nil || s.fault != nil || s.readOnly != nil {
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
