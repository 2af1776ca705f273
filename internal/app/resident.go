package app

import (
	"context"
	"runtime/debug"
	"sync"
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/pause"
	"github.com/relicario-vault/relicario/internal/vault/keyring"
)

// statusWait is how long questions about the lock wait for a vault to open, all of them together.
const statusWait = 250 * time.Millisecond

// ErrLocked means that a Resident has no keys.
var ErrLocked = failure.Locked.Errorf("the vault is locked")

// A Resident keeps every vault open and in sync, for a front end that runs all day and has no screen of its own.
// The agent is its lock: it has the keys exactly while the agent does, and never keeps a passphrase.
// Goroutines may share it.
type Resident struct {
	session    *Session
	ctx        context.Context
	background *Background
	// changed hears of each lock and unlock, in order.
	changed func(unlocked bool)
	// running counts the work that lasts, and sending the syncs of changes.
	running, sending sync.WaitGroup

	// reading guards readers, and is held while they are used. Nobody waits for the network or a person under it.
	reading sync.Mutex
	readers map[string]*Vault

	mu sync.Mutex
	// agent is the one that ran at the last look, if any, and untilLock ends with it.
	agent     string
	untilLock context.Context
	relock    context.CancelFunc
	// isUnlocked is set once that agent's keys have opened a vault.
	isUnlocked bool
	// opening is set while those keys are tried. It ends with the try, or after statusWait.
	opening context.Context
}

// NewResident takes over the session, and keeps its notices as a [Background] does. It works until ctx ends.
// Poll is the time between syncs with a remote that does not announce changes.
func NewResident(ctx context.Context, s *Session, poll time.Duration, changed func(unlocked bool)) *Resident {
	return &Resident{session: s, ctx: ctx, background: NewBackground(s, poll), changed: changed, readers: map[string]*Vault{}}
}

// Start begins to follow the agent and the servers. A passphrase that the session was given goes to an agent, with this timeout.
func (r *Resident) Start(idle time.Duration) {
	if r.session.HasPassphrase() {
		_, _ = r.session.keepAllUnlocked(r.ctx, idle) // What it does not open stays locked.
		r.session.Forget()
	}
	if !r.session.Options().NoSync {
		r.running.Go(func() { r.background.Run(r.ctx) })
	}
	r.running.Go(func() {
		for pause.For(r.ctx, glanceInterval) {
			r.Unlocked()
		}
	})
}

// Sent is closed once each change so far has had its sync. No write may begin meanwhile.
func (r *Resident) Sent() <-chan struct{} {
	done := make(chan struct{})
	go func() {
		defer close(done)
		r.sending.Wait()
	}()
	return done
}

// Wait returns once the work has ended, and drops the keys.
func (r *Resident) Wait() {
	r.running.Wait()
	r.session.Forget()
}

// Unlocked looks at the agent, and never waits for a sync or a passphrase. The context ends with the lock.
func (r *Resident) Unlocked() (untilLock context.Context, isUnlocked bool) {
	r.followAgent()
	if opening := r.beginOpening(); opening != nil {
		<-opening.Done()
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.untilLock, r.isUnlocked
}

// followAgent drops the keys of an agent that has ended, even if another has taken its place.
// It returns a context that ends with the present one, or nil.
func (r *Resident) followAgent() context.Context {
	r.mu.Lock()
	defer r.mu.Unlock()
	agent := r.session.device.AgentID()
	if agent != r.agent {
		r.dropKeys()
	}
	if agent != r.agent {
		r.agent = agent
		r.untilLock, r.relock = context.WithCancel(r.ctx)
	}
	return r.untilLock
}

// beginOpening is nil if it is unlocked already, or there is no agent.
func (r *Resident) beginOpening() context.Context {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.agent == "" || r.isUnlocked {
		return nil
	}
	if r.opening != nil {
		return r.opening
	}
	opening, done := context.WithTimeout(r.ctx, statusWait)
	r.opening = opening
	locks := r.session.locks.Load()
	go func() {
		defer done()
		opens := r.anyVaultOpens()
		r.mu.Lock()
		defer r.mu.Unlock()
		r.opening = nil
		if opens && locks == r.session.locks.Load() {
			r.isUnlocked = true
			r.changed(true)
		}
	}()
	return opening
}

func (r *Resident) anyVaultOpens() bool {
	r.reading.Lock()
	defer r.reading.Unlock()
	all, err := r.currentReaders()
	if err == nil {
		_, err = all.Each("", (*Vault).Unlock)
	}
	return err == nil
}

// dropKeys is called with mu held.
func (r *Resident) dropKeys() {
	if r.agent == "" {
		return
	}
	r.session.endedAgent.Store(r.agent)
	r.session.Forget()
	// A read that is under way fails from here on, and must not hold up the lock.
	go r.closeStaleReaders()
	r.relock()
	r.agent, r.untilLock = "", nil
	if r.isUnlocked {
		r.isUnlocked = false
		r.changed(false)
	}
}

func (r *Resident) closeStaleReaders() {
	defer debug.FreeOSMemory()
	r.reading.Lock()
	defer r.reading.Unlock()
	r.closeReaders(func(v *Vault) bool { return v.CheckOpen() != nil })
}

func (r *Resident) closeReaders(isOver func(*Vault) bool) {
	for name, v := range r.readers {
		if isOver(v) {
			v.Close()
			delete(r.readers, name)
		}
	}
}

// currentReaders opens again each vault that another command or a sync has changed.
func (r *Resident) currentReaders() (*AllVaults, error) {
	infos, err := r.session.personalFirst()
	if err != nil {
		return nil, err
	}
	r.closeReaders(func(v *Vault) bool {
		info, isHere := vaultNamed(infos, v.Name())
		return !isHere || v.CheckOpen() != nil || info.State.Verified.Commit != v.Tip() || info.State.Device != v.DeviceKey()
	})
	all := &AllVaults{session: r.session}
	for _, info := range infos {
		if r.readers[info.Name] == nil {
			v, err := r.session.Open(r.ctx, info)
			if err != nil {
				all.unopened = append(all.unopened, newFault(info.Name, err))
				continue
			}
			// What a read has to say, it would say again at every page.
			v.quiet.Store(true)
			r.readers[info.Name] = v
		}
		all.open = append(all.open, r.readers[info.Name])
	}
	return all, nil
}

// Read lends work the vaults as they are by now. It must keep none of them, and wait for nothing.
func (r *Resident) Read(work func(*AllVaults) error) error {
	if _, isUnlocked := r.Unlocked(); !isUnlocked {
		return ErrLocked
	}
	r.reading.Lock()
	defer r.reading.Unlock()
	all, err := r.currentReaders()
	if err != nil {
		return err
	}
	return work(all)
}

// Open gives a vault of the caller's own, for work that takes long. The caller closes it.
func (r *Resident) Open(name string) (*Vault, error) {
	if _, isUnlocked := r.Unlocked(); !isUnlocked {
		return nil, ErrLocked
	}
	return r.session.Open(r.ctx, r.session.Info(name))
}

// Write returns once the change is committed on this device. Its sync follows in the background.
func (r *Resident) Write(name string, change func(*Vault) error) error {
	v, err := r.Open(name)
	if err != nil {
		return err
	}
	if err := change(v); err != nil {
		v.Close()
		return err
	}
	r.NoteUse(name)
	r.sending.Go(func() {
		defer v.Close()
		if err := v.SyncChange(); err != nil && r.ctx.Err() == nil {
			v.Notify.Warnf("%v", err)
		}
	})
	return nil
}

// NoteUse puts off the agent's timeout, as a command on that vault would.
func (r *Resident) NoteUse(name string) {
	r.session.device.AgentSecret(keyring.DeviceName(r.session.Info(name).State.Device))
}

// Lock locks every front end of the device.
func (r *Resident) Lock() error {
	_, err := r.session.device.StopAgent()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.dropKeys()
	return err
}
