package api

import "time"

// backgroundGrace is long enough to paste a password in another app, and to come back for a code.
const backgroundGrace = time.Minute

// presenceMethods are for a page that has the engine in its own tab, and so is frozen together with it.
func presenceMethods() []method {
	return []method{
		define("presence.leave", (*call).leave).alsoWhileLocked(),
		define("presence.return", (*call).comeBack).alsoWhileLocked(),
		define("presence.online", (*call).noteOnline),
	}
}

func (c *call) leave(None) (None, error) {
	c.leftAt.Store(new(c.session.Now()))
	if c.cycle != nil {
		c.cycle.sendUnsent()
	}
	return None{}, nil
}

// ReturnParams have the page's own measure, since an engine that was frozen at once hears late that the page has left.
type ReturnParams struct {
	// AwayMs is negative if the clock was set back meanwhile.
	AwayMs int64 `json:"awayMs"`
}

func (c *call) comeBack(p ReturnParams) (None, error) {
	c.leftAt.Store(nil)
	if c.cycle == nil {
		return None{}, nil
	}
	if p.AwayMs < 0 || p.AwayMs >= backgroundGrace.Milliseconds() {
		c.lockCycle(c.cycle, LockedByIdleness)
		return None{}, nil
	}
	// Another tab may have chosen a shorter time.
	c.loadLockAfter()
	c.lockIfDue()
	return c.noteOnline(None{})
}

func (c *call) noteOnline(None) (None, error) {
	c.cycle.syncEach(func(*loadedVault) bool { return true })
	return None{}, nil
}

func (e *Engine) isLeftTooLong() bool {
	left := e.leftAt.Load()
	return left != nil && e.since(*left) >= backgroundGrace
}

func (c *lockCycle) sendUnsent() {
	c.syncEach(func(v *loadedVault) bool { return v.status.Unpushed > 0 })
}

func (c *lockCycle) syncEach(isDue func(*loadedVault) bool) {
	c.mu.RLock()
	vaults := c.vaults
	c.mu.RUnlock()
	for _, v := range vaults {
		if isDue(v) {
			c.sendSoon(v.info.Name)
		}
	}
}
