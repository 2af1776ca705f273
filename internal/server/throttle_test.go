package server

import (
	"net/netip"
	"testing"
	"time"
)

func TestFailuresWaitTheirTurn(t *testing.T) {
	limit, now := throttle{perMinute: 6, addresses: map[netip.Prefix]*allowance{}}, time.Unix(1e9, 0)
	fail := func(address string) (time.Duration, bool) {
		wait, ok, _ := limit.next(netip.MustParseAddr(address), now)
		return wait.Round(time.Second), ok
	}
	for i, want := range []time.Duration{0, 0, 0, 0, 0, 0, 10, 20, 30, 40, 40} {
		// One subscriber can change the lower half of the address at will.
		if wait, ok := fail("2001:db8::" + string(rune('a'+i%6))); wait != want*time.Second || ok != (want <= 30) {
			t.Errorf("failure %d waits %s, and is answered: %t", i+1, wait, ok)
		}
	}
	if wait, _ := fail("2001:db8:0:1::1"); wait != 0 {
		t.Errorf("a neighbour waits %s", wait)
	}
	now = now.Add(2 * time.Minute)
	if wait, _ := fail("2001:db8::1"); wait != 0 || len(limit.addresses) != 1 {
		t.Errorf("later it waits %s, and %d addresses are remembered", wait, len(limit.addresses))
	}
}
