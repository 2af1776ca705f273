package vault

import (
	"errors"
	"runtime/debug"
	"time"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/keyring"
)

// A watcher fetches each key from the agent once, since every fetch puts off the agent's
// timeout. In return it lets go of them when the agent ends. Keys that it derived from a
// passphrase of its own, it keeps.

var errAgentGone = errors.New("the vault was locked")

// UnlockToSync gets the device key, and may ask for the passphrase.
func (v *Vault) UnlockToSync() error {
	_, err := v.deviceKey()
	return err
}

// noteAgent reports whether the agent runs. Asking that does not count as a use of it.
func (w *watcher) noteAgent() bool {
	running, _ := w.Ring.Agent().Running()
	w.borrowing = w.borrowing || running && !w.Ring.HasPassphrase()
	return running
}

// unlessLocked returns errAgentGone if the borrowed keys must go, and else what it is given.
func (w *watcher) unlessLocked(otherwise error) error {
	if !w.noteAgent() && w.borrowing {
		return errAgentGone
	}
	return otherwise
}

// awaitUnlock drops every key, and returns once the device key can be had again. An unattended one always can.
func (w *watcher) awaitUnlock() {
	*w.Ring, w.borrowing = *keyring.New(w.Ring.Home), false
	debug.FreeOSMemory()
	defer w.noteAgent()
	if !w.isLocked() {
		return
	}
	w.Notify("The vault is locked, so syncing waits for relicario unlock.")
	for w.isLocked() {
		select {
		case <-w.ctx.Done():
			return
		case <-time.After(glanceInterval):
		}
	}
}

// isLocked leaves other faults for the next sync to report.
func (w *watcher) isLocked() bool {
	state, err := w.place.ReadState()
	return err == nil && failure.Locked.Is((&Vault{Env: w.Env, Place: w.place, state: state}).UnlockToSync())
}
