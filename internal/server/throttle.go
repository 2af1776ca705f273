package server

import (
	"context"
	"maps"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

const (
	// denialDelay makes every denial take as long, whether or not the vault exists.
	denialDelay = 250 * time.Millisecond
	// maxDenialWait is below the time after which our client gives up on silence.
	maxDenialWait = 30 * time.Second
	// maxThrottled bounds memory. Further addresses share one allowance.
	maxThrottled = 50_000
)

// A throttle limits how often each address is told no. Whoever is let in never meets it,
// so one bad machine cannot lock out the office that shares its address.
type throttle struct {
	perMinute int

	mu        sync.Mutex
	addresses map[netip.Prefix]*allowance
	pruned    time.Time
}

type allowance struct {
	*rate.Limiter
	// reported is when the log was last told that this address has run out.
	reported time.Time
}

// next returns how long a failure must wait for its answer. If that is too long, ok is false and there is to be none.
func (t *throttle) next(address netip.Addr, now time.Time) (wait time.Duration, ok, report bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if now.Sub(t.pruned) > time.Minute {
		maps.DeleteFunc(t.addresses, func(_ netip.Prefix, a *allowance) bool { return a.TokensAt(now) >= float64(t.perMinute) })
		t.pruned = now
	}
	// One subscriber has a whole /64.
	network, _ := address.Unmap().Prefix(min(64, address.Unmap().BitLen()))
	if t.addresses[network] == nil && len(t.addresses) >= maxThrottled {
		network = netip.Prefix{}
	}
	if t.addresses[network] == nil {
		t.addresses[network] = &allowance{Limiter: rate.NewLimiter(rate.Limit(t.perMinute)/60, t.perMinute)}
	}
	a := t.addresses[network]
	turn := a.ReserveN(now, 1)
	if wait = turn.DelayFrom(now); wait > maxDenialWait {
		turn.CancelAt(now)
	}
	if report = wait > 0 && now.Sub(a.reported) > time.Minute; report {
		a.reported = now
	}
	return wait, wait <= maxDenialWait, report
}

// turnAway notes a failed attempt, and returns when it may be answered.
func (s *Server) turnAway(ctx context.Context, req *request, e event, attributes ...any) {
	wait, ok, report := s.throttle.next(req.from, time.Now())
	if report {
		s.note(req.log, throttled)
	}
	if !ok {
		s.metrics.events.WithLabelValues(e.name).Inc()
		req.conn.drop()
		return
	}
	s.note(req.log, e, attributes...)
	select {
	case <-ctx.Done():
	case <-time.After(max(wait, denialDelay-time.Since(req.started))):
	}
}
