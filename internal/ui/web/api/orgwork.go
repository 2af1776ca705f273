package api

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
)

// changeOrg is changeOnly for work that waits for the server itself. Neither a sync nor earlier such work keeps it waiting for long.
func changeOrg(c *call, name string, work func(*app.Vault) error) (None, error) {
	ctx, done := c.cycle.accessWork.begin(c.cycle.ctx, name)
	defer c.cycle.sendSoon(name)
	defer c.cycle.reload(name)
	defer c.clearProgress()
	defer done()
	go c.cycle.keepGivingWay(ctx, name)
	v, err := c.cycle.open(ctx, name)
	if err != nil {
		return None{}, err
	}
	defer v.Close()
	return None{}, work(v)
}

// keepGivingWay repeats giveWaySoon until ctx ends, since a sync that starts again may win the vault once more.
func (c *lockCycle) keepGivingWay(ctx context.Context, name string) {
	for isOn := true; isOn; {
		done := c.giveWaySoon(name)
		isOn = sleep(ctx, 2*syncGrace)
		done()
	}
}

// latestWork lets a change of access interrupt an earlier one whose push hangs. The zero value works.
type latestWork struct {
	mu      sync.Mutex
	running []*runningWork
}

type runningWork struct {
	vault  string
	cancel context.CancelFunc
}

// earlierWorkGrace lets the earlier change get as far as its commit.
const earlierWorkGrace = 3 * syncGrace

// begin ends the earlier work on a vault after a while, unless done is called first. What that has committed goes out with the next sync.
func (l *latestWork) begin(parent context.Context, vault string) (_ context.Context, done func()) {
	ctx, cancel := context.WithCancel(parent)
	own := &runningWork{vault, cancel}
	l.mu.Lock()
	defer l.mu.Unlock()
	earlier := slices.Clone(l.running)
	l.running = append(l.running, own)
	overdue := time.AfterFunc(earlierWorkGrace, func() {
		for _, work := range earlier {
			if work.vault == vault {
				work.cancel()
			}
		}
	})
	return ctx, func() {
		overdue.Stop()
		cancel()
		l.mu.Lock()
		defer l.mu.Unlock()
		l.running = slices.DeleteFunc(l.running, func(work *runningWork) bool { return work == own })
	}
}
