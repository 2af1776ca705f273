// Package tui is relicario ui: search, read and edit every vault of the device in a terminal.
//
// The model owns the screen and never waits. One worker goroutine owns the keys, and does
// all that opens, changes or syncs a vault. Start at Run, then model.Update.
package tui

import (
	"context"
	"errors"
	"os"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/vault"
)

// DefaultLockAfter is how long the UI stays open without a key press.
const DefaultLockAfter = 5 * time.Minute

// Options say what the UI shows, and how it behaves.
type Options struct {
	// Env's ring is the UI's own until Run returns, and locking empties it.
	Env    vault.Env
	Places []home.Place
	// LockAfter is zero to lock only by the key.
	LockAfter time.Duration
	NoSync    bool
	// AfterChange is called, off the screen's goroutine, after each change or sync.
	AfterChange func(*vault.Vault)
}

// Run holds the terminal until the user leaves. What a last sync has to say then goes to Env.Notify.
func Run(ctx context.Context, options Options) error {
	m := newModel(ctx, options)
	m.keyboard.File = os.Stdin
	program := tea.NewProgram(m, tea.WithContext(ctx), tea.WithInput(&m.keyboard))
	go m.worker.run()
	left := make(chan struct{})
	go func() {
		for {
			select {
			case <-m.worker.replied:
				program.Send(repliesWaiting{})
			case <-left:
				return
			}
		}
	}()
	_, err := program.Run()
	close(left)
	m.finish()
	if errors.Is(err, tea.ErrInterrupted) {
		return nil
	}
	return err
}

// finish gives unsent changes a moment to reach their server, and tells what the user has not seen.
func (m *model) finish() {
	defer m.endSession()
	m.worker.stopWhenIdle()
	deadline := time.After(lastSyncGrace)
	for waiting := true; waiting; {
		select {
		case <-m.worker.replied:
		case <-m.worker.stopped:
			waiting = false
		case <-deadline:
			waiting = false
		}
		m.receiveWaiting()
	}
	for _, n := range m.notices[len(m.notices)-m.unread:] {
		m.options.Env.Notify(n.text)
	}
	for _, s := range m.shelves {
		if s.status.Remote != "" && s.status.Unpushed > 0 {
			m.options.Env.Notify("Changes to " + s.name + " are saved on this device, and not synced yet; relicario sync sends them.")
		}
	}
}
