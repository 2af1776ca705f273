package tui

import (
	"context"
	"fmt"
	"runtime/debug"

	tea "charm.land/bubbletea/v2"

	"github.com/relicario-vault/relicario/internal/agent"
)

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
	m.sealNotices()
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

func (t *task) forgetKeys() {
	t.options.Env.Ring.Forget()
	clear(t.tips)
}
