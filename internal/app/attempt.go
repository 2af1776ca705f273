package app

import (
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault/keyring"
)

// An Attempt is a session of its own, in which a front end that stays open creates, joins or recovers a vault.
// What it is told reaches the session that began it only through Keep. End it with [Session.Forget].
type Attempt struct {
	*Session
	parent *Session
	// parentRing is replaced there by a lock.
	parentRing *keyring.Ring
	passphrase string
}

// BeginAttempt starts with the session's keys. Anything new gets exactly this passphrase, unless that is empty.
// The earlier ones are only tried, as on a device key that an earlier attempt has sealed.
func (s *Session) BeginAttempt(passphrase string, earlier ...string) *Attempt {
	a := &Attempt{Session: New(s.device, s.Options()), parent: s, parentRing: s.ring.Load(), passphrase: passphrase}
	var given []string
	if passphrase != "" {
		given = append([]string{passphrase}, earlier...)
	}
	a.ring.Store(a.parentRing.Apart(given...))
	return a
}

// Keep hands the new keys to the session, and fails if that was locked meanwhile. It reports whether the passphrase gave any.
func (a *Attempt) Keep() (usedPassphrase bool, err error) {
	if a.parent.ring.Load() != a.parentRing {
		return false, ErrLocked
	}
	return a.parentRing.Adopt(a.ring.Load(), a.passphrase), nil
}

// DefaultKeyIsShut reports whether the device has a key for new vaults that the attempt's passphrases do not open.
func (a *Attempt) DefaultKeyIsShut() bool {
	ring := a.newRing()
	device, err := a.device.DefaultDevice()
	if err != nil {
		return false
	}
	_, err = ring.DeviceKey(device.Key, "")
	return failure.Locked.Is(err)
}
