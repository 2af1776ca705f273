package app

import (
	"context"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/pause"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
)

// A BackgroundState is how a vault stands with the sync in the background. Scripts read the values.
type BackgroundState string

// The states.
const (
	// BackgroundOff is also the state of a vault without a remote.
	BackgroundOff      BackgroundState = "off"
	BackgroundStarting BackgroundState = "starting"
	BackgroundInSync   BackgroundState = "in_sync"
	BackgroundOffline  BackgroundState = "offline"
	// BackgroundLocked means that the agent lacks the vault's device key.
	BackgroundLocked  BackgroundState = "locked"
	BackgroundStopped BackgroundState = "stopped"
)

const (
	// A sync that stopped is tried again after firstRetry, and then ever more rarely.
	firstRetry   = time.Minute
	longestRetry = time.Hour
)

// A Background keeps every vault in sync while nobody looks on. Goroutines may share it.
type Background struct {
	session *Session
	poll    time.Duration

	mu     sync.Mutex
	vaults map[string]*backgroundVault
}

// NewBackground takes over the session's notices, and keeps them for [Session.TellKeptNotices].
// Poll is the time between syncs with a remote that does not announce changes.
func NewBackground(s *Session, poll time.Duration) *Background {
	b := &Background{session: s, poll: poll, vaults: map[string]*backgroundVault{}}
	s.StopAsking()
	s.Configure(func(o *Options) {
		o.Notify = b.keep
		o.checkNotices = b.checkNotices
	})
	return b
}

func (b *Background) find(name string) *backgroundVault {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.vaults[name]
}

func (b *Background) keep(n Notice) {
	if v := b.find(n.Vault); v != nil && n.Level != advice.Passing {
		v.keeper.keep(n.Notice)
	}
}

func (b *Background) checkNotices(name string) error {
	v := b.find(name)
	if v == nil {
		return nil
	}
	return v.keeper.flush()
}

// StateOf is BackgroundOff for a vault that it does not follow.
func (b *Background) StateOf(name string) BackgroundState {
	b.mu.Lock()
	defer b.mu.Unlock()
	if v := b.vaults[name]; v != nil {
		return v.state
	}
	return BackgroundOff
}

// Run follows each vault from when it appears until it is deleted, and returns once ctx is done.
func (b *Background) Run(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	glances := time.NewTicker(glanceInterval)
	defer glances.Stop()
	for {
		// A home that cannot be listed now may be at the next glance.
		if names, err := b.session.device.Names(); err == nil {
			b.follow(ctx, names, &running)
		}
		select {
		case <-ctx.Done():
			return
		case <-glances.C:
		}
	}
}

func (b *Background) follow(ctx context.Context, names []string, running *sync.WaitGroup) {
	b.mu.Lock()
	defer b.mu.Unlock()
	maps.DeleteFunc(b.vaults, func(name string, v *backgroundVault) bool {
		isGone := !slices.Contains(names, name)
		if isGone {
			v.cancel()
		}
		return isGone
	})
	for _, name := range names {
		if b.vaults[name] != nil {
			continue
		}
		v := &backgroundVault{background: b, name: name, state: BackgroundStarting, keeper: &noticeKeeper{session: b.session, vault: name}}
		v.ctx, v.cancel = context.WithCancel(ctx)
		b.vaults[name] = v
		running.Go(v.run)
	}
}

// A backgroundVault is one vault's part. Its failure stops no other.
type backgroundVault struct {
	background *Background
	name       string
	ctx        context.Context
	cancel     context.CancelFunc
	keeper     *noticeKeeper
	// state is guarded by the background's lock.
	state BackgroundState

	// stoppedBy is the reason that was last kept, until a sync succeeds.
	stoppedBy string
	retry     time.Duration
}

func (v *backgroundVault) setState(state BackgroundState) {
	v.background.mu.Lock()
	defer v.background.mu.Unlock()
	v.state = state
}

func (v *backgroundVault) run() {
	defer func() { _ = v.keeper.flush() }()
	for v.ctx.Err() == nil {
		switch w := v.newWatcher(); {
		case v.standing().url == "":
			v.setState(BackgroundOff)
			v.await(longestRetry, func() bool { return v.standing().url != "" })
		case w.isLocked():
			v.setState(BackgroundLocked)
			v.await(longestRetry, func() bool { return !w.isLocked() })
		default:
			if err := w.run(); err != nil {
				v.rest(err)
			}
		}
	}
}

func (v *backgroundVault) newWatcher() *watcher {
	s := v.background.session
	return &watcher{
		session: s,
		ctx:     v.ctx,
		info:    s.Info(v.name),
		Watch:   Watch{Poll: v.background.poll, Synced: v.synced, Troubled: func(error) { v.setState(BackgroundOffline) }},
		// What the watch says of itself would be stale by the next command, which can ask for the state.
		notify: func(advice.Notice) {},
	}
}

func (v *backgroundVault) synced(SyncResult) error {
	// A stop that nobody has heard of yet must not pass for the present state.
	if v.stoppedBy != "" && v.keeper.hasUntold() {
		v.keeper.keep(advice.Notice{Message: advice.Say("Syncing has resumed.")})
	}
	v.stoppedBy = ""
	v.retry = 0
	_ = v.keeper.flush() // The next sync tries again.
	v.setState(BackgroundInSync)
	return nil
}

// rest keeps the reason for a stop, and waits until a command may have dealt with that.
func (v *backgroundVault) rest(cause error) {
	stopped := v.standing()
	if cause.Error() != v.stoppedBy {
		v.stoppedBy = cause.Error()
		s := v.background.session
		s.notifierFor(s.Info(v.name)).Warnf("syncing stopped: %v", cause)
	}
	v.setState(BackgroundStopped)
	v.retry = min(max(2*v.retry, firstRetry), longestRetry)
	v.await(v.retry, func() bool { return v.standing() != stopped })
}

// A standing is what changes when a command syncs a vault that had stopped, or gives it another remote.
type standing struct {
	url, hostKey, alarm string
	synced              gitstore.ID
	keys                int
}

func (v *backgroundVault) standing() standing {
	s := v.background.session
	state := s.Info(v.name).State
	url, _ := s.device.RemoteURL(v.name) // The next sync reports a configuration that cannot be read.
	return standing{url: url, hostKey: state.HostKey, alarm: state.Alarm, synced: state.Synced.Commit, keys: len(state.TrustedKeys)}
}

func (v *backgroundVault) await(limit time.Duration, isOver func() bool) {
	for deadline := time.Now().Add(limit); time.Now().Before(deadline) && !isOver(); {
		if !pause.For(v.ctx, glanceInterval) {
			return
		}
		_ = v.keeper.flush() // The next sync tries again.
	}
}
