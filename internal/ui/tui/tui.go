// Package tui is relicario ui: search, read and edit every vault of the device in a terminal.
//
// The model owns the screen and never waits. One worker goroutine makes the user's
// changes and sends them, and a watch for each vault takes in those of others. Start at Run, then model.Update.
package tui

import (
	"context"
	"errors"
	"os"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/pause"
)

// DefaultLockAfter is how long the UI stays open without a key press.
const DefaultLockAfter = 5 * time.Minute

// Options say what the UI shows, and how it behaves.
type Options struct {
	// Session is the UI's own until Run returns, and asks nothing from then on. Locking drops its keys.
	Session *app.Session
	Vaults  []app.VaultInfo
	// LockAfter is zero to lock only by the key.
	LockAfter time.Duration
	// Poll is the time between syncs with a remote that does not announce changes.
	Poll time.Duration
	// NoMouse leaves the mouse to the terminal, until the user turns it on.
	NoMouse bool
}

// Run holds the terminal until the user leaves. What the user has not seen by then,
// such as the outcome of a last sync, goes to the notifier that the session came with.
func Run(ctx context.Context, options Options) error {
	notify := options.Session.Options().Notify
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
	unseen := m.finish()
	options.Session.Configure(func(o *app.Options) { o.Notify = notify })
	for _, text := range unseen {
		options.Session.Notifier().Tellf("%s", text)
	}
	if errors.Is(err, tea.ErrInterrupted) {
		return nil
	}
	return err
}

// awaitWatches lets a sync that is cut short put its work away, and say what it has found.
func (m *model) awaitWatches() {
	watches := m.cycle.watches
	watches.stop()
	stopped, done := context.WithCancel(context.Background())
	go func() {
		defer done()
		watches.running.Wait()
	}()
	pause.For(stopped, syncGrace)
	m.receiveWaiting()
}

// finish gives unsent changes a moment to reach their server, and returns what the user has not seen.
func (m *model) finish() (unseen []string) {
	defer m.endCycle()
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
	m.awaitWatches()
	for _, n := range m.notices[len(m.notices)-m.unread:] {
		unseen = append(unseen, n.text)
	}
	for _, v := range m.vaults {
		if v.status.Remote != "" && v.status.Unpushed > 0 {
			unseen = append(unseen, "Changes to "+v.name+" are saved on this device, and not synced yet; relicario sync sends them.")
		}
	}
	return unseen
}
