package api

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/pause"
)

const (
	// glanceEvery is how often the engine looks for commits by other processes, and at the idle time.
	glanceEvery = 500 * time.Millisecond
	// firstScreenPause lets the page fetch its first screen, since a browser's engine answers nothing while Argon2id runs.
	firstScreenPause = 250 * time.Millisecond
)

// A lockCycle lasts from an unlock to the next lock, and holds all that is decrypted.
type lockCycle struct {
	engine  *Engine
	ctx     context.Context
	end     context.CancelFunc
	lastUse atomic.Pointer[time.Time]
	// lockMark is what the options gave at the unlock.
	lockMark string
	// clearCopy takes the last copied text off the clipboard.
	clearCopy  atomic.Pointer[func()]
	onlineWork onlineWork
	// working counts the calls and syncers that may yet give a notice.
	working atomic.Int32
	syncers syncers
	// triesDeviceKeys is unset for the first list, which a personal vault shows without that key.
	triesDeviceKeys atomic.Bool
	// deviceKeysTried is closed once it is known which vaults can sync.
	deviceKeysTried chan struct{}

	// reloading is held from reading a vault until it is in place, so that no older state overtakes a newer.
	reloading sync.Mutex

	// mu is held for reading while a loadedVault is used.
	mu sync.RWMutex
	// vaults has the personal ones first.
	vaults []*loadedVault
	// listings has the items of all of them, in order of title.
	listings []*app.Listing
}

// beginCycle unlocks the engine if the session's keys open any vault. It is called with unlocking held.
func (e *Engine) beginCycle() {
	c := &lockCycle{engine: e, lockMark: e.lockMark(), deviceKeysTried: make(chan struct{})}
	c.ctx, c.end = context.WithCancel(e.ctx)
	c.noteUse()
	e.loadLockAfter()
	c.reloadAll()
	if !slices.ContainsFunc(c.vaults, func(v *loadedVault) bool { return !v.isLocked() }) {
		c.end()
		e.notices.Lock()
		return
	}
	e.notices.Collect()
	e.update(func() { e.cycle = c })
	c.startSyncers()
	go c.tryDeviceKeys()
	go c.glance()
	go c.awaitLock()
}

// tryDeviceKeys finishes an unlock behind the first screen. A call that needs a device key sooner gets that itself.
func (c *lockCycle) tryDeviceKeys() {
	defer close(c.deviceKeysTried)
	if !pause.For(c.ctx, firstScreenPause) {
		return
	}
	c.triesDeviceKeys.Store(true)
	c.reloadWith(func(old *loadedVault, now app.VaultInfo) *loadedVault {
		if old.fault != nil || old.reader.UnlockToWrite() == nil {
			return old
		}
		return c.load(now, old)
	})
}

// endCycle is called with unlocking held.
func (e *Engine) endCycle(why LockReason) {
	c := e.currentCycle()
	e.update(func() {
		e.cycle = nil
		e.lockedBy = why
		e.progress = nil
	})
	if c == nil {
		return
	}
	// No other program sends what a browser leaves behind.
	if e.options.Records != nil {
		c.sendUnsent()
		c.awaitSends()
	}
	c.end()
	c.clearClipboard()
	// A read that is under way must not hold up the lock.
	go func() {
		c.closeVaults()
		c.awaitWork()
		e.unlocking.Lock()
		defer e.unlocking.Unlock()
		if e.currentCycle() == nil {
			e.notices.Lock()
		}
	}()
}

// hasEnded is true from the moment of the lock, though the last changes may still be on their way.
func (c *lockCycle) hasEnded() bool { return c.ctx.Err() != nil || c.engine.currentCycle() != c }

func (c *lockCycle) beginWork() (done func()) {
	c.working.Add(1)
	return func() { c.working.Add(-1) }
}

// awaitWork gives the work of a cycle that has ended a while to notice that.
func (c *lockCycle) awaitWork() {
	awaitBriefly(func() bool { return c.working.Load() == 0 })
}

func awaitBriefly(isOver func() bool) {
	deadline := time.Now().Add(lastSyncGrace)
	for !isOver() && time.Now().Before(deadline) {
		time.Sleep(10 * time.Millisecond)
	}
}

func (c *lockCycle) closeVaults() {
	c.reloading.Lock()
	defer c.reloading.Unlock()
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, v := range c.vaults {
		v.close()
	}
	c.vaults = nil
	c.listings = nil
}

// glance follows what other processes do to the vaults.
func (c *lockCycle) glance() {
	for pause.For(c.ctx, glanceEvery) {
		c.reloadStale()
		c.engine.notices.Collect()
	}
}
