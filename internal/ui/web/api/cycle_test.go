package api

import (
	"sync"
	"sync/atomic"
	"testing"

	"github.com/relicario-vault/relicario/internal/vault/keyring"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A slowKeyDevice gives the record of its device key only once that is let through, and may have lost it.
type slowKeyDevice struct {
	*shakyDevice
	held   sync.RWMutex
	isLost atomic.Bool
}

func (d *slowKeyDevice) Device(key vaultfmt.PublicKey) (keyring.Device, error) {
	d.held.RLock()
	defer d.held.RUnlock()
	if d.isLost.Load() {
		return keyring.Device{}, keyring.ErrNotHeld(key)
	}
	return d.shakyDevice.Device(key)
}

// unlockWithSlowKey returns once the engine is unlocked, while the device key is still held back.
func unlockWithSlowKey(t *testing.T) (r *syncRig, device *slowKeyDevice, letThrough func()) {
	r = newSyncRig(t)
	r.Close()
	device = &slowKeyDevice{shakyDevice: r.device}
	r.startOn(device)
	r.do("lock", None{})
	device.held.Lock()
	letThrough = sync.OnceFunc(device.held.Unlock)
	t.Cleanup(letThrough)
	go r.ask("unlock", UnlockParams{lockRigPassphrase}, nil)
	r.await("the unlock", func(s State) bool { return !s.Locked })
	return r, device, letThrough
}

func TestTheListShowsBeforeTheDeviceKeyIsHad(t *testing.T) {
	r, _, letThrough := unlockWithSlowKey(t)
	if listings := r.currentCycle().listings; len(listings) != 1 || listings[0].Title != "Mail" {
		t.Errorf("the list has %v", listings)
	}
	r.awaitStanding(Syncing)
	letThrough()
	r.edit("ana")
	r.awaitStanding(InSync)
	if user := r.userOnLaptop(); user != "ana" {
		t.Errorf("a change straight after the unlock arrives as %q", user)
	}
}

func TestADeviceKeyThatCannotBeHadIsReportedAfterTheList(t *testing.T) {
	r, device, letThrough := unlockWithSlowKey(t)
	device.isLost.Store(true)
	letThrough()
	r.awaitStanding(Paused)
	r.await("the problem", func(s State) bool { return s.Vaults[0].Problem != nil })
}
