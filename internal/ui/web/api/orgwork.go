package api

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/pause"
)

// changeOnline is change for work that waits for the server itself. No sync keeps it waiting for long, and it gives way to a removal.
func changeOnline[Result any](c *call, name string, work func(*app.Vault) (Result, error)) (none Result, err error) {
	ctx, done := c.cycle.onlineWork.begin(c.cycle.ctx, name)
	defer c.cycle.sendSoon(name)
	defer c.cycle.reload(name)
	defer c.clearProgress()
	defer done()
	defer func() { err = explainGivingWay(ctx, err) }()
	go c.cycle.keepGivingWay(ctx, name)
	v, err := c.cycle.open(ctx, name)
	if err != nil {
		return none, err
	}
	defer v.Close()
	return work(v)
}

// changeOrg is changeOnline for work without a result.
func changeOrg(c *call, name string, work func(*app.Vault) error) (None, error) {
	return changeOnline(c, name, func(v *app.Vault) (None, error) { return None{}, work(v) })
}

// takeAccess is changeOnline for a removal, whose commit waits only briefly for the server and for earlier work.
func takeAccess(c *call, name string, work func(*app.Vault) error) (None, error) {
	defer c.cycle.onlineWork.interruptSoon(name)()
	return changeOrg(c, name, func(v *app.Vault) error {
		if v.IsOrg() {
			c.catchUpBriefly(name)
			v.SkipCatchUp()
		}
		return work(v)
	})
}

// catchUpBriefly keeps a server that does not answer from holding up a removal's commit.
func (c *call) catchUpBriefly(name string) {
	ctx, cancel := context.WithTimeout(c.cycle.ctx, syncGrace)
	defer cancel()
	if v, err := c.cycle.open(ctx, name); err == nil {
		v.CatchUp()
		v.Close()
	}
}

// keepGivingWay repeats giveWaySoon until ctx ends, since a sync that starts again may win the vault once more.
func (c *lockCycle) keepGivingWay(ctx context.Context, name string) {
	for isOn := true; isOn; {
		done := c.giveWaySoon(name)
		isOn = pause.For(ctx, 2*syncGrace)
		done()
	}
}

var errGaveWay = errors.New("this gave way to a removal of access")

func explainGivingWay(ctx context.Context, err error) error {
	if err != nil && !errors.Is(err, errGaveWay) && errors.Is(context.Cause(ctx), errGaveWay) {
		return fmt.Errorf("%w: %w", errGaveWay, err)
	}
	return err
}

// onlineWork has the calls that may hold a vault while they wait for its server. The zero value works.
type onlineWork struct {
	mu      sync.Mutex
	running []*runningWork
}

type runningWork struct {
	vault  string
	began  time.Time
	cancel context.CancelCauseFunc
}

// earlierWorkGrace, from its own start, lets an earlier change get as far as its commit.
const earlierWorkGrace = 3 * syncGrace

func (o *onlineWork) begin(parent context.Context, vault string) (_ context.Context, done func()) {
	ctx, cancel := context.WithCancelCause(parent)
	own := &runningWork{vault, time.Now(), cancel}
	o.mu.Lock()
	defer o.mu.Unlock()
	o.running = append(o.running, own)
	return ctx, func() {
		cancel(nil)
		o.mu.Lock()
		defer o.mu.Unlock()
		o.running = slices.DeleteFunc(o.running, func(work *runningWork) bool { return work == own })
	}
}

// interruptSoon ends the work that is on a vault by now, unless done is called first. What that has committed goes out with the next sync.
func (o *onlineWork) interruptSoon(vault string) (done func()) {
	o.mu.Lock()
	defer o.mu.Unlock()
	var timers []*time.Timer
	for _, work := range o.running {
		if work.vault == vault {
			wait := max(syncGrace, earlierWorkGrace-time.Since(work.began))
			timers = append(timers, time.AfterFunc(wait, func() { work.cancel(errGaveWay) }))
		}
	}
	return func() {
		for _, timer := range timers {
			timer.Stop()
		}
	}
}
