package api

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
)

const (
	// syncGrace is how long a sync may keep the user's change waiting, before it starts again behind that.
	syncGrace = 2 * time.Second
	// lastSyncGrace is how long leaving waits for a sync.
	lastSyncGrace = 5 * time.Second
	// restartPause lets the change for which a sync was interrupted take the vault first.
	restartPause = time.Second
	// retryPause is when a watch that has stopped is tried again.
	retryPause = time.Minute
)

// syncers has one for each vault with a remote, so that no server holds up another.
type syncers struct {
	mu     sync.Mutex
	byName map[string]*syncer
}

// A syncer takes in the changes of others, and sends those that were made here.
type syncer struct {
	cycle *lockCycle
	name  string
	// wanted holds a value while a change waits to be sent.
	wanted chan struct{}

	mu sync.Mutex
	// round ends when the syncer is told to let go of the vault.
	round     context.Context
	interrupt context.CancelFunc
	outcome   syncOutcome
}

// A syncOutcome is how a vault's syncs have gone since the unlock.
type syncOutcome struct {
	// running is set until the first sync has ended, and while a change is on its way.
	running bool
	// fault is that of the last sync.
	fault error
}

func (s *syncers) find(name string) *syncer {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.byName[name]
}

// startSyncers gives one to each vault that can be synced, and has none yet.
func (c *lockCycle) startSyncers() {
	if c.engine.session.Options().NoSync {
		return
	}
	c.mu.RLock()
	defer c.mu.RUnlock()
	c.syncers.mu.Lock()
	defer c.syncers.mu.Unlock()
	if c.syncers.byName == nil {
		c.syncers.byName = map[string]*syncer{}
	}
	for _, v := range c.vaults {
		if c.syncers.byName[v.info.Name] != nil || v.fault != nil || v.readOnly != nil || v.status.Remote == "" {
			continue
		}
		s := &syncer{cycle: c, name: v.info.Name, wanted: make(chan struct{}, 1), outcome: syncOutcome{running: true}}
		s.round, s.interrupt = context.WithCancel(c.ctx)
		c.syncers.byName[s.name] = s
		go s.watch()
		go s.send()
	}
}

// sendSoon never waits.
func (c *lockCycle) sendSoon(name string) {
	if s := c.syncers.find(name); s != nil {
		s.want()
	}
}

// giveWaySoon interrupts a sync that waits for its server, unless done is called first.
func (c *lockCycle) giveWaySoon(name string) (done func()) {
	s := c.syncers.find(name)
	if s == nil {
		return func() {}
	}
	overdue := time.AfterFunc(syncGrace, s.restart)
	return func() { overdue.Stop() }
}

// awaitSends waits a while for the syncs that are under way.
func (c *lockCycle) awaitSends() {
	deadline := time.Now().Add(lastSyncGrace)
	for c.isSending() && time.Now().Before(deadline) {
		time.Sleep(20 * time.Millisecond)
	}
}

func (c *lockCycle) isSending() bool {
	c.mu.RLock()
	defer c.mu.RUnlock()
	for _, v := range c.vaults {
		if s := c.syncers.find(v.info.Name); s != nil && v.status.Unpushed > 0 && s.standing().running {
			return true
		}
	}
	return false
}

func (s *syncer) want() {
	s.mu.Lock()
	s.outcome.running = true
	select {
	case s.wanted <- struct{}{}:
	default:
	}
	s.mu.Unlock()
	s.cycle.engine.announce()
}

func (s *syncer) standing() syncOutcome {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.outcome
}

func (s *syncer) currentRound() context.Context {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.round
}

// restart has the syncer let go of its vault, and start again shortly.
func (s *syncer) restart() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.interrupt()
	s.round, s.interrupt = context.WithCancel(s.cycle.ctx)
}

// record brings the list up to date first, so that it never claims to be fresher than it is.
func (s *syncer) record(err error) {
	if errors.Is(err, app.ErrNoRemote) {
		err = nil
	}
	s.cycle.reload(s.name)
	s.mu.Lock()
	s.outcome = syncOutcome{running: len(s.wanted) > 0, fault: err}
	s.mu.Unlock()
	s.cycle.engine.announce()
}

func (s *syncer) watch() {
	session := s.cycle.engine.session
	watch := app.Watch{Poll: s.cycle.engine.options.Poll, KeepsKeys: true, Troubled: s.record, Synced: func(app.SyncResult) error {
		s.record(nil)
		return nil
	}}
	for isOn := true; isOn; isOn = sleep(s.cycle.ctx, restartPause) {
		round := s.currentRound()
		if err := session.KeepInSync(round, session.Info(s.name), watch); err != nil {
			s.record(err)
			sleep(round, retryPause)
		}
	}
}

func (s *syncer) send() {
	for {
		select {
		case <-s.cycle.ctx.Done():
			return
		case <-s.wanted:
		}
		round := s.currentRound()
		hadFault := s.standing().fault != nil
		err := s.sync(round)
		if err != nil && round.Err() != nil {
			// The watch begins its next round with a sync.
			continue
		}
		s.record(err)
		if err == nil && hadFault {
			// The watch may have stopped, or be in a long pause.
			s.restart()
		}
	}
}

func (s *syncer) sync(ctx context.Context) error {
	v, err := s.cycle.open(ctx, s.name)
	if err != nil {
		return err
	}
	defer v.Close()
	_, err = v.Sync(app.SyncOptions{})
	return err
}
