package api

import (
	"cmp"
	"time"
)

// longestWait ends a wait for a new state, so that a page notices a carrier that has died.
const longestWait = 25 * time.Second

// State is what every screen shares. It holds no secret.
type State struct {
	Revision int    `json:"revision"`
	Version  string `json:"version"`
	// HasVaults is false on a device that has yet to create or join one.
	HasVaults bool       `json:"hasVaults"`
	Locked    bool       `json:"locked"`
	LockedBy  LockReason `json:"lockedBy,omitempty"`
	// Nothing below is set while the engine is locked, but for the progress of an unlock.
	Vaults   []VaultState `json:"vaults"`
	Notices  []Notice     `json:"notices"`
	Progress *Progress    `json:"progress,omitzero"`
}

// VaultState is how one vault stands.
type VaultState struct {
	Name  string `json:"name"`
	IsOrg bool   `json:"isOrg"`
	// Tip changes with each commit.
	Tip string `json:"tip"`
	// Problem is why the vault did not open, or cannot be changed.
	Problem         *Problem `json:"problem,omitzero"`
	WantsPassphrase bool     `json:"wantsPassphrase"`
	// Invitations are the open ones that this device has made.
	Invitations []Invitation `json:"invitations"`
	// Writable lists the collections that take new items. A personal vault has the empty one.
	Writable []string  `json:"writable"`
	Sync     SyncState `json:"sync"`
}

// Progress is how far long work has got.
type Progress struct {
	What  string `json:"what"`
	Done  int    `json:"done"`
	Total int    `json:"total"`
}

// StateParams have the call wait until the state is no longer of that revision.
type StateParams struct {
	After int `json:"after"`
}

func stateMethods() []method {
	return []method{define("state", (*call).state).alsoWhileLocked()}
}

func (c *call) state(p StateParams) (State, error) {
	c.awaitRevision(p.After)
	infos, err := c.session.Vaults()
	if err != nil {
		return State{}, err
	}
	c.mu.Lock()
	cycle := c.Engine.cycle
	state := State{Revision: c.revision, Version: c.options.Version, HasVaults: len(infos) > 0, Locked: cycle == nil, Progress: c.progress}
	if state.Locked {
		state.LockedBy = c.lockedBy
	}
	c.mu.Unlock()
	if cycle != nil {
		state.Vaults = cycle.vaultStates()
		state.Notices = cycle.noticeList()
	}
	// What was read before a lock must not leave after it.
	if cycle != c.currentCycle() {
		return c.state(StateParams{})
	}
	return state, nil
}

func (c *call) awaitRevision(after int) {
	c.mu.Lock()
	isNewer := c.revision != after
	changed := c.changed
	c.mu.Unlock()
	if isNewer {
		return
	}
	select {
	case <-changed:
	case <-c.page.Done():
	case <-c.ctx.Done():
	case <-time.After(longestWait):
	}
}

func (c *lockCycle) vaultStates() (states []VaultState) {
	c.mu.RLock()
	defer c.mu.RUnlock()
	for _, v := range c.vaults {
		states = append(states, VaultState{
			Name:            v.info.Name,
			IsOrg:           v.info.IsOrg(),
			Tip:             v.tip.String(),
			Problem:         problemOf(cmp.Or(v.fault, v.readOnly)),
			WantsPassphrase: v.wantsPassphrase(),
			Invitations:     v.invitations,
			Writable:        v.writable,
			Sync:            c.syncState(v),
		})
	}
	return states
}

// showProgress announces each hundredth, and no more.
func (e *Engine) showProgress(what string, done, total int) {
	next := &Progress{what, done, total}
	if done >= total {
		next = nil
	}
	e.mu.Lock()
	last := e.progress
	e.mu.Unlock()
	if last == next || last != nil && next != nil && last.What == what && done-last.Done <= total/100 {
		return
	}
	e.update(func() { e.progress = next })
}

func (e *Engine) clearProgress() { e.showProgress("", 0, 0) }
