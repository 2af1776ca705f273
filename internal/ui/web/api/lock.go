package api

import (
	"runtime/debug"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/pause"
)

// A LockReason says why the engine was locked.
type LockReason string

// The reasons.
const (
	LockedByUser     LockReason = "user"
	LockedByIdleness LockReason = "idle"
	LockedByCommand  LockReason = "command"
)

func (LockReason) values() []string { return texts(LockedByUser, LockedByIdleness, LockedByCommand) }

func lockMethods() []method {
	return []method{
		define("unlock", (*call).unlock).alsoWhileLocked(),
		define("unlock.needs", (*call).unlockNeeds).alsoWhileLocked(),
		define("lock", (*call).lock).alsoWhileLocked(),
		define("noteUse", (*call).noteUse),
	}
}

// UnlockNeeds say what the lock screen asks for.
type UnlockNeeds struct {
	// Passphrase is false on a device whose keys have none. The lock then only hides the page.
	Passphrase bool `json:"passphrase"`
}

func (c *call) unlockNeeds(None) (UnlockNeeds, error) {
	needed, err := c.session.NeedsPassphrase(c.page)
	return UnlockNeeds{needed}, err
}

// UnlockParams hold one passphrase, which is tried on every vault.
type UnlockParams struct {
	Passphrase string `json:"passphrase"`
}

// unlock refuses a passphrase that opens nothing more than was open without it.
func (c *call) unlock(p UnlockParams) (None, error) {
	c.unlocking.Lock()
	defer c.unlocking.Unlock()
	defer c.clearProgress()
	infos, err := c.session.Vaults()
	if err != nil {
		return None{}, err
	}
	if err := c.tryPassphrase(p.Passphrase, infos); err != nil {
		return None{}, atField("passphrase", err)
	}
	c.showVaults()
	if c.currentCycle() == nil {
		return None{}, atField("passphrase", failure.Locked.Errorf("that passphrase opens no vault on this device"))
	}
	return None{}, nil
}

// tryPassphrase does without the agent while the engine is locked, or any passphrase would do.
func (e *Engine) tryPassphrase(passphrase string, infos []app.VaultInfo) error {
	if e.currentCycle() != nil {
		return e.session.TryPassphrase(e.ctx, passphrase, infos)
	}
	e.session.Forget()
	resume := e.session.IgnoreAgent()
	if err := e.session.TryPassphrase(e.ctx, passphrase, infos); err != nil {
		e.forgetKeys()
		return err
	}
	if !e.wasLocked() {
		resume()
	}
	return nil
}

func (e *Engine) wasLocked() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.lockedBy != ""
}

// forgetKeys also shuts the agent out, so that nothing but a passphrase brings the keys back.
func (e *Engine) forgetKeys() {
	e.session.Forget()
	e.session.IgnoreAgent()
}

// showVaults follows a new key or a new vault. It is called with unlocking held.
func (e *Engine) showVaults() {
	if cycle := e.currentCycle(); cycle != nil {
		cycle.reloadAll()
		return
	}
	e.beginCycle()
}

func (c *call) lock(None) (None, error) {
	c.unlocking.Lock()
	defer c.unlocking.Unlock()
	return None{}, c.dropKeys(LockedByUser)
}

// dropKeys drops every key and all plaintext, here and in the agent.
func (e *Engine) dropKeys(why LockReason) (err error) {
	e.endCycle(why)
	// The command has stopped its agent. One that runs by now was started after it.
	if why != LockedByCommand {
		_, err = e.session.Lock()
	}
	e.forgetKeys()
	debug.FreeOSMemory()
	return err
}

// noteUse puts off the idle lock. Other calls do not, since a page makes them by itself too.
func (c *call) noteUse(None) (None, error) {
	c.cycle.noteUse()
	return None{}, nil
}

func (c *lockCycle) noteUse() { c.lastUse.Store(new(c.engine.session.Now())) }

func (c *lockCycle) isIdle() bool {
	after := time.Duration(c.engine.lockAfter.Load())
	return after > 0 && c.engine.since(*c.lastUse.Load()) >= after
}

func (e *Engine) since(then time.Time) time.Duration {
	now := e.session.Now()
	// The wall clock counts a suspension, and the monotonic one cannot be set back.
	return max(now.Sub(then), now.Round(0).Sub(then))
}

func (e *Engine) lockMark() string {
	if e.options.LockMark == nil {
		return ""
	}
	return e.options.LockMark()
}

// awaitLock has a goroutine of its own, so that no reload can put off a lock.
func (c *lockCycle) awaitLock() {
	for pause.For(c.ctx, glanceEvery) {
		c.engine.lockIfDue()
	}
}

// lockIfDue locks the engine if the user is away, or another program has asked for that.
func (e *Engine) lockIfDue() {
	switch cycle := e.currentCycle(); {
	case cycle == nil:
	case cycle.lockMark != e.lockMark():
		e.lockCycle(cycle, LockedByCommand)
	case cycle.isIdle() || e.isLeftTooLong():
		e.lockCycle(cycle, LockedByIdleness)
	}
}

// lockCycle locks the engine, unless that cycle has ended already.
func (e *Engine) lockCycle(cycle *lockCycle, why LockReason) {
	e.unlocking.Lock()
	defer e.unlocking.Unlock()
	if e.currentCycle() == cycle {
		_ = e.dropKeys(why) // An agent that cannot be stopped has its own timeout.
	}
}
