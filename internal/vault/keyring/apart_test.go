package keyring

import (
	"slices"
	"testing"
)

func TestARingApartChoosesItsOwnPassphraseAndHandsBackOnlyOneThatWorked(t *testing.T) {
	ring := New(nil, "mistyped", "old")
	ring.known.holdDerived("old key", Secret{1}, "old")
	if got := ring.Apart().Passphrases(); !slices.Equal(got, []string{"old"}) {
		t.Errorf("without a passphrase of its own it knows %q", got)
	}

	apart := ring.Apart("new", "earlier")
	if chosen, err := apart.Choose(""); err != nil || chosen != "new" {
		t.Errorf("it chose %q, %v", chosen, err)
	}
	if ring.Adopt(apart, "new") || slices.Contains(ring.Passphrases(), "new") {
		t.Error("a passphrase that opened nothing was learnt")
	}

	apart.known.holdDerived("new key", Secret{2}, "new")
	apart.known.holdDerived("device key", Secret{3}, "earlier")
	apart.known.hold("kit's key", Secret{4})
	if !ring.Adopt(apart, "new") || !slices.Equal(ring.Passphrases(), []string{"mistyped", "old", "new"}) {
		t.Errorf("the ring knows %q", ring.Passphrases())
	}
	for name, want := range map[string]bool{"old key": true, "new key": true, "device key": true, "kit's key": false} {
		if held := ring.known.get(name).held; held != want {
			t.Errorf("%s: held is %v", name, held)
		}
	}
}
