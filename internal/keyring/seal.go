package keyring

import (
	"cmp"
	"crypto/ed25519"
	"crypto/rand"
	"slices"

	"github.com/relicario-vault/relicario/internal/agent"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// sealFactor stands where a vault has its second factor, and keeps the two uses of a passphrase apart.
var sealFactor = vaultfmt.Factor([]byte("relicario device key, at rest..."))

func unseal(slots []home.Slot, passphrase string) (agent.Secret, bool, error) {
	for _, slot := range slots {
		key, err := derive(passphrase, sealFactor, slot.Salt, slot.KDF)
		if err != nil {
			return agent.Secret{}, false, err
		}
		if seed, err := key.Open(slot.Seed); err == nil && len(seed) == ed25519.SeedSize {
			return agent.Secret(seed), true, nil
		}
	}
	return agent.Secret{}, false, nil
}

func seal(private ed25519.PrivateKey, passphrase string, costs vaultfmt.KDF) (home.Slot, error) {
	costs.Unknown = nil
	slot := home.Slot{KDF: costs, Salt: make([]byte, vaultfmt.SaltSize)}
	_, _ = rand.Read(slot.Salt)
	key, err := derive(passphrase, sealFactor, slot.Salt, costs)
	slot.Seed = key.Seal(private.Seed())
	return slot, err
}

// Reseal makes the passphrase of a vault's epoch open the device key too. The
// older ones keep working until DropOldSeals, so a crash in between locks nobody out.
// It does nothing if the key is not sealed, or the passphrase was not typed or given.
func (r *Ring) Reseal(key vaultfmt.PublicKey, vault string, e Epoch) error {
	passphrase, known := r.openedBy[vaultName(e.ID())]
	if !known || !r.LacksSeal(key, vault, e) {
		return nil
	}
	device, deviceErr := r.Home.Device(key)
	private, err := r.DeviceKey(key, vault)
	if err := cmp.Or(deviceErr, err); err != nil {
		return err
	}
	slot := device.Slots[0]
	if len(device.Slots) > 1 || r.openedBy[agent.DeviceName(key)] != passphrase {
		if slot, err = seal(private, passphrase, e.Params.KDF); err != nil {
			return err
		}
	}
	slot.Vault, slot.Epoch = vault, e.ID()
	_, err = r.Home.UpdateDevice(key, func(d *home.Device) error { d.Slots = slices.Insert(d.Slots, 0, slot); return nil })
	return err
}

// LacksSeal reports whether a key is sealed, but not under the passphrase of a vault's epoch.
func (r *Ring) LacksSeal(key vaultfmt.PublicKey, vault string, e Epoch) bool {
	device, err := r.Home.Device(key)
	return err == nil && len(device.Slots) > 0 && !slices.ContainsFunc(device.Slots, current(vault, e))
}

// unlessHeldOnly forgives a key that has no record, such as a recovery kit's.
func unlessHeldOnly(err error) error {
	if failure.NotFound.Is(err) {
		return nil
	}
	return err
}

func current(vault string, e Epoch) func(home.Slot) bool {
	return func(s home.Slot) bool { return s.Vault == vault && s.Epoch == e.ID() }
}

// DropOldSeals leaves a vault only the slot of its present epoch, if there is one.
func (r *Ring) DropOldSeals(key vaultfmt.PublicKey, vault string, e Epoch) error {
	old := func(s home.Slot) bool { return s.Vault == "" || s.Vault == vault && s.Epoch != e.ID() }
	device, err := r.Home.Device(key)
	if err != nil || !slices.ContainsFunc(device.Slots, old) {
		return unlessHeldOnly(err)
	}
	_, err = r.Home.UpdateDevice(key, func(d *home.Device) error {
		if slices.ContainsFunc(d.Slots, current(vault, e)) {
			d.Slots = slices.DeleteFunc(d.Slots, old)
		}
		return nil
	})
	return err
}
