package app

import (
	"errors"
	"runtime/debug"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/pause"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// A watcher fetches each key from the agent once, since every fetch puts off the agent's
// timeout. In return it lets go of them when the agent ends. Keys that it derived from a
// passphrase of its own, it keeps.

var errAgentGone = errors.New("the vault was locked")

// noteAgent returns the agent that runs, if any. Asking that does not count as a use of it.
func (w *watcher) noteAgent() string {
	agent := w.session.device.AgentID()
	// One that only seemed to have ended must drop the keys again when it does.
	w.session.endedAgent.CompareAndSwap(agent, "")
	if w.lender == "" && !w.KeepsKeys && !w.session.HasPassphrase() {
		w.lender = agent
	}
	return agent
}

// unlessLocked returns errAgentGone if the borrowed keys must go, and else what it is given.
// Another agent may have started since the last look, and hold other keys.
func (w *watcher) unlessLocked(otherwise error) error {
	if agent := w.noteAgent(); w.lender != "" && w.lender != agent {
		return errAgentGone
	}
	return otherwise
}

// awaitUnlock drops every key, and returns once the device key can be had again. An unattended one always can.
func (w *watcher) awaitUnlock() {
	// Whoever shares the session may have dropped them already, and be at work with the next agent's.
	if w.session.endedAgent.Swap(w.lender) != w.lender {
		w.session.Forget()
	}
	w.lender = ""
	debug.FreeOSMemory()
	defer w.noteAgent()
	if !w.isLocked() {
		return
	}
	w.notify.Tellf("%s.", advice.Say("The vault is locked, so syncing waits").With(remedy.WaitForUnlock))
	for w.isLocked() {
		if !pause.For(w.ctx, glanceInterval) {
			return
		}
	}
}

// isLocked leaves other faults for the next sync to report.
func (w *watcher) isLocked() bool {
	ring := w.session.newRing()
	ring.StopAsking()
	_, err := w.session.privateKey(ring, w.info.Name)
	return failure.Locked.Is(err)
}
