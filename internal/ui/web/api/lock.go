package api

import (
	"runtime/debug"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
)

// A LockReason says why the engine was locked.
type LockReason string

// The reasons.
const (
	LockedByUser     LockReason = "user"
	LockedByIdleness LockReason = "idle"
)

func (LockReason) values() []string { return texts(LockedByUser, LockedByIdleness) }

func lockMethods() []method {
	return []method{
		define("unlock", (*call).unlock).alsoWhileLocked(),
		define("lock", (*call).lock).alsoWhileLocked(),
		define("noteUse", (*call).noteUse),
	}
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
	defer resume()
	err := e.session.TryPassphrase(e.ctx, passphrase, infos)
	if err != nil {
		e.session.Forget()
	}
	return err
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

// lockCycle locks the engine, unless that cycle has ended already.
func (e *Engine) lockCycle(cycle *lockCycle, why LockReason) {
	e.unlocking.Lock()
	defer e.unlocking.Unlock()
	if e.currentCycle() == cycle {
		_ = e.dropKeys(why) // An agent that cannot be stopped has its own timeout.
	}
}

// dropKeys drops every key and all plaintext, here and in the agent.
func (e *Engine) dropKeys(why LockReason) error {
	e.endCycle(why)
	_, err := e.session.Lock()
	debug.FreeOSMemory()
	return err
}

// noteUse puts off the idle lock. Other calls do not, since a page makes them by itself too.
func (c *call) noteUse(None) (None, error) {
	if !c.cycle.isIdle() {
		c.cycle.noteUse()
	}
	return None{}, nil
}
