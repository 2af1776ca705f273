package app

import (
	"slices"
	"time"

	"github.com/relicario-vault/relicario/internal/vault"
)

// An OwnDevice is a key of this device's person.
type OwnDevice = vault.OwnDevice

// OwnDevices lists all keys of a personal vault, and in an org those of this device's person. It does not use the network.
func (v *Vault) OwnDevices() ([]OwnDevice, error) { return Get(v, (*vault.Vault).OwnDevices) }

// Suspects lists the keys that [Vault.RevokeDevice] would revoke along with one that was lost then, as of the last sync.
func (v *Vault) Suspects(device string, since time.Time) ([]EnrolledDevice, error) {
	lost, err := v.FindDevice(device)
	if err != nil {
		return nil, err
	}
	suspects, err := v.suspectsOf(lost, since)
	return slices.DeleteFunc(suspects, func(d EnrolledDevice) bool { return !d.CanSign }), err
}

// RemoveOrgKey shuts the key with that fingerprint out of an org of either format, and rotates the keys that it held.
func (v *Vault) RemoveOrgKey(fingerprint string) error {
	if v.isFormat2() {
		_, err := v.RevokeOrgDevice("", fingerprint)
		return err
	}
	_, err := v.RemoveMember(fingerprint)
	return err
}
