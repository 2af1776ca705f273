package api

import (
	"context"
	"errors"
	"reflect"
	"sync"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/pause"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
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
	// ctx ends with the cycle, or when the vault or its remote is gone.
	ctx  context.Context
	stop context.CancelFunc
	// wanted holds a value while a change waits to be sent.
	wanted chan struct{}

	mu sync.Mutex
	// round ends when the syncer is told to let go of the vault.
	round     context.Context
	interrupt context.CancelFunc
	// asked counts the changes to send, and tried those that a sync has been made for.
	asked, tried int
	outcome      syncOutcome
}

// A syncOutcome is how a vault's syncs have gone since the unlock.
type syncOutcome struct {
	// running is set until the first sync has ended, and while a change is on its way.
	running bool
	// fault is that of the last sync.
	fault error
	// at is when one last succeeded, in Unix seconds.
	at int64
}

func (s *syncers) find(name string) *syncer {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.byName[name]
}

func (s *syncers) retryFailed() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, one := range s.byName {
		if one.standing().fault != nil {
			one.restart()
		}
	}
}

// startSyncers gives one to each vault that can be synced, and stops those of the others.
func (c *lockCycle) startSyncers() {
	if c.engine.session.Options().NoSync {
		return
	}
	c.mu.RLock()
	defer c.mu.RUnlock()
	c.syncers.mu.Lock()
	defer c.syncers.mu.Unlock()
	wanted := map[string]*syncer{}
	for _, v := range c.vaults {
		if v.fault == nil && v.readOnly == nil && v.status.Remote != "" {
			wanted[v.info.Name] = c.syncers.byName[v.info.Name]
		}
	}
	for name, s := range c.syncers.byName {
		if wanted[name] == nil {
			s.stop()
		}
	}
	for name := range wanted {
		if wanted[name] == nil {
			wanted[name] = c.startSyncer(name)
		}
	}
	c.syncers.byName = wanted
}

func (c *lockCycle) startSyncer(name string) *syncer {
	s := &syncer{cycle: c, name: name, wanted: make(chan struct{}, 1), outcome: syncOutcome{running: true}}
	s.ctx, s.stop = context.WithCancel(c.ctx)
	s.round, s.interrupt = context.WithCancel(s.ctx)
	for _, loop := range []func(){s.watch, s.send} {
		done := c.beginWork()
		go func() {
			defer done()
			loop()
		}()
	}
	return s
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
	awaitBriefly(func() bool { return !c.isSending() })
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

// sync does not fail for a change that was set aside, since all else is then in sync.
func (c *lockCycle) sync(ctx context.Context, name string, options app.SyncOptions) error {
	v, err := c.openToSync(ctx, name, options)
	if err != nil {
		return err
	}
	defer v.Close()
	_, err = v.Sync(options)
	if said := advice.Of(err); len(said.Remedies) == 1 && said.Has(remedy.ShowKept) {
		v.Notify.Notef("%v", err)
		return nil
	}
	return err
}

func (s *syncer) want() {
	s.mu.Lock()
	s.asked++
	s.mu.Unlock()
	select {
	case s.wanted <- struct{}{}:
	default:
	}
	s.cycle.engine.announce()
}

func (s *syncer) standing() syncOutcome {
	s.mu.Lock()
	defer s.mu.Unlock()
	outcome := s.outcome
	outcome.running = outcome.running || s.tried < s.asked
	return outcome
}

func (s *syncer) currentRound() (round context.Context, asked int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.round, s.asked
}

// restart has the syncer let go of its vault, and start again shortly.
func (s *syncer) restart() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.interrupt()
	s.round, s.interrupt = context.WithCancel(s.ctx)
}

// record brings the list up to date first, so that it never claims to be fresher than it is.
func (s *syncer) record(err error) {
	if errors.Is(err, app.ErrNoRemote) {
		err = nil
		s.cycle.reload(s.name)
	}
	s.cycle.reloadStale()
	at := s.cycle.engine.session.LastSync(s.name)
	s.mu.Lock()
	s.outcome = syncOutcome{fault: err, at: at}
	s.mu.Unlock()
	s.cycle.engine.announce()
}

// settle is record for a sync beside the watch. That tries a failure again, and may be in a long pause after its own.
func (s *syncer) settle(err error) {
	hadFault := s.standing().fault != nil
	s.record(err)
	if hadFault || err != nil {
		s.restart()
	}
}

func (s *syncer) watch() {
	<-s.cycle.deviceKeysTried
	session := s.cycle.engine.session
	watch := app.Watch{Poll: s.cycle.engine.options.Poll, KeepsKeys: true, Troubled: s.record, Synced: func(app.SyncResult) error {
		s.record(nil)
		return nil
	}}
	for isOn := true; isOn; isOn = pause.For(s.ctx, restartPause) {
		round, _ := s.currentRound()
		if err := session.KeepInSync(round, session.Info(s.name), watch); err != nil {
			s.record(err)
			s.rest(round)
		}
	}
}

// rest waits after a stop, until a command may have dealt with that.
func (s *syncer) rest(round context.Context) {
	session := s.cycle.engine.session
	state := session.Info(s.name).State
	at := session.LastSync(s.name)
	deadline := time.Now().Add(retryPause)
	for pause.For(round, glanceEvery) && time.Now().Before(deadline) {
		if session.LastSync(s.name) != at || !reflect.DeepEqual(session.Info(s.name).State, state) {
			return
		}
	}
}

func (s *syncer) send() {
	for {
		select {
		case <-s.ctx.Done():
			return
		case <-s.wanted:
		}
		round, asked := s.currentRound()
		err := s.cycle.sync(round, s.name, app.SyncOptions{})
		// After an interruption the watch begins its next round with a sync.
		wasInterrupted := err != nil && round.Err() != nil
		if !wasInterrupted {
			s.settle(err)
		}
		s.mu.Lock()
		s.tried = asked
		s.outcome.running = s.outcome.running || wasInterrupted
		s.mu.Unlock()
		s.cycle.engine.announce()
	}
}
