package app

import (
	"errors"
	"math/rand/v2"
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/git/transport"
	"github.com/relicario-vault/relicario/internal/vault"
)

const (
	// glanceInterval is how soon a waiting watcher notices a lock, a new remote, or that the machine slept.
	glanceInterval = time.Second
	// A wall clock that gains leastSleep on the monotonic one has run through a sleep.
	leastSleep = 5 * time.Second

	// ownPushWait is how long another command gets to record its push, before the watcher does that.
	ownPushWait = 2 * time.Second

	firstPause   = 250 * time.Millisecond
	longestPause = 30 * time.Second
)

// errStale ends a wait with a sync at once.
var errStale = errors.New("it is time to sync")

// announcements come from the goroutine that reads the connection.
type announcements struct {
	tips  chan gitstore.ID
	ended chan error
}

// put keeps only the latest tip, so that a burst of changes takes few syncs.
func (a *announcements) put(tip gitstore.ID) {
	select {
	case <-a.tips:
	default:
	}
	a.tips <- tip
}

// wait syncs on news, if there is any to be had, and returns the reason to stop waiting.
func (w *watcher) wait(until <-chan time.Time, news *announcements) error {
	if news == nil {
		news = &announcements{}
	}
	glances := time.NewTicker(glanceInterval)
	last := time.Now()
	defer glances.Stop()
	for {
		select {
		case <-w.ctx.Done():
			return w.ctx.Err()
		case <-until:
			return w.unlessLocked(errStale)
		case err := <-news.ended:
			if errors.Is(err, transport.ErrCannotWatch) {
				return err
			}
			// Whether a refusal stands is for the next sync to find out.
			return failure.Unreachable.Wrap(err)
		case tip := <-news.tips:
			if err := w.unlessLocked(nil); err != nil {
				return err
			}
			if err := w.sync(&tip); err != nil {
				return err
			}
		case <-glances.C:
			now := time.Now()
			// After a sleep the connection is dead, and would take its whole timeout to say so.
			slept := now.Round(0).Sub(last.Round(0))-now.Sub(last) > leastSleep
			last = now
			if slept || w.remoteChanged() {
				w.backOff = backOff{}
				return w.unlessLocked(errStale)
			}
			if err := w.unlessLocked(nil); err != nil {
				return err
			}
			if !w.troubled && w.lookAtMailboxes() {
				return errStale
			}
		}
	}
}

// hasSynced reports whether a tip that the server announces is no news. Another command's push
// is announced before that has recorded it, so for a tip of this device's own it waits a moment.
func hasSynced(v *Vault, announced gitstore.ID) (bool, error) {
	deadline := time.Now().Add(ownPushWait)
	for {
		synced, err := Get(v, (*vault.Vault).SyncedTip)
		if err != nil || synced == announced || v.Tip() != announced || time.Now().After(deadline) {
			return synced == announced, err
		}
		time.Sleep(10 * time.Millisecond)
	}
}

func (w *watcher) remoteChanged() bool {
	url, err := w.session.device.RemoteURL(w.info.Name)
	return err == nil && url != w.url
}

// A backOff doubles its pauses, and scatters them so that a restarted server's devices do not all come at once.
type backOff struct{ limit time.Duration }

func (b *backOff) next() time.Duration {
	b.limit = min(max(2*b.limit, firstPause), longestPause)
	return b.limit/2 + rand.N(b.limit/2)
}

// resetIfLasting goes on backing off from a server that drops each connection at once.
func (b *backOff) resetIfLasting(connected time.Time) {
	if time.Since(connected) > b.limit {
		b.limit = 0
	}
}
