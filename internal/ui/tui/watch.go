package tui

import (
	"context"
	"sync"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/pause"
)

const (
	// restartPause lets the job for which a watch was interrupted take the vault first.
	restartPause = time.Second
	// retryPause is when a watch that has stopped is tried again.
	retryPause = time.Minute
)

// watches keep the vaults of one lock cycle in sync, each on its own goroutine, so that no server holds up another.
type watches struct {
	ctx     context.Context
	stop    context.CancelFunc
	running sync.WaitGroup

	mu sync.Mutex
	// interrupts has an entry for each vault that is watched.
	interrupts map[string]context.CancelFunc
}

func newWatches(ctx context.Context) *watches {
	w := &watches{interrupts: map[string]context.CancelFunc{}}
	w.ctx, w.stop = context.WithCancel(ctx)
	return w
}

// interrupt has a watch let go of its vault, and start again shortly.
func (w *watches) interrupt(name string) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if cancel := w.interrupts[name]; cancel != nil {
		cancel()
	}
}

func (w *watches) interruptAll() {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, cancel := range w.interrupts {
		cancel()
	}
}

// nextRound returns a context that lasts until the vault's watch is interrupted.
func (w *watches) nextRound(name string) context.Context {
	w.mu.Lock()
	defer w.mu.Unlock()
	ctx, cancel := context.WithCancel(w.ctx)
	w.interrupts[name] = cancel
	return ctx
}

// watchVaults starts a watch on each vault that can be synced, and has none yet.
func (m *model) watchVaults() {
	watches := m.cycle.watches
	if m.options.Session.Options().NoSync || watches.ctx.Err() != nil {
		return
	}
	for _, v := range m.vaults {
		name := v.name
		if m.watching[name] || !v.writable() || v.status.Remote == "" {
			continue
		}
		m.watching[name] = true
		m.syncBegan(name)
		t := &task{worker: m.worker, cycle: m.cycle, ctx: watches.ctx}
		watches.running.Go(func() { t.watch(name) })
	}
}

func (t *task) watch(name string) {
	// The list is brought up to date first, so that it never claims to be fresher than it is.
	report := func(err error) {
		t.reload(name)
		t.tell(func(m *model) { m.watchSynced(name, err) })
	}
	session := t.options.Session
	watch := app.Watch{Poll: t.options.Poll, KeepsKeys: true, Troubled: report, Synced: func(result app.SyncResult) error {
		report(nil)
		t.tellJoined(result)
		return nil
	}}
	for t.ctx.Err() == nil {
		round := t.cycle.watches.nextRound(name)
		if err := session.KeepInSync(round, session.Info(name), watch); err != nil {
			report(err)
			pause.For(round, retryPause)
		}
		t.cycle.watches.interrupt(name)
		pause.For(t.ctx, restartPause)
	}
}
