package app

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// RevokeOptions describe a revocation.
type RevokeOptions struct {
	// Device is a name, fingerprint or key.
	Device string
	// Since, if set, is when the device was lost. The keys that it may have enrolled after that are revoked too, but for those in Keep.
	Since time.Time
	Keep  []string
	// FromOrgs removes the keys from each org on this device without asking.
	FromOrgs bool
	// CommitsFirst makes those removals before it asks an org's server for more. It is for a caller that keeps the orgs in sync.
	CommitsFirst bool
}

// RevokeDevice shuts a device out, and is done once the server has that. It then offers
// what else a lost device calls for: its removal from orgs, and a new second factor.
func (v *Vault) RevokeDevice(o RevokeOptions) error {
	if o.Since.After(v.session.Now()) {
		return failure.Usage.Errorf("the time of the loss lies ahead; to let a device expire, edit revoked.json")
	}
	withdrew := v.shutOutInvited(o.Device, false)
	device, err := v.findLatestDevice(o.Device)
	if v.wasOnlyInvited(o.Device, withdrew, err) {
		return nil
	}
	if err != nil {
		return err
	}
	kept, err := v.keysToKeep(o.Keep)
	if err != nil {
		return err
	}
	at := o.Since
	if at.IsZero() {
		at = v.session.Now()
	}
	if err := v.commitRevocation(device, at); err != nil {
		return err
	}
	revoked := []EnrolledDevice{device}
	err = v.sendRevocation(device)
	var undone []error
	if !o.Since.IsZero() && !device.This {
		// A revocation is final, so none is made on a suspicion that the server could clear.
		if err == nil {
			err = v.revokeSuspects(device, o.Since, kept)
		}
		suspects, listErr := v.revokedSuspects(device, o.Since, kept)
		revoked = append(revoked, suspects...)
		if err = cmp.Or(err, listErr); err != nil {
			undone = append(undone, fmt.Errorf("the keys that %q may have enrolled are not all revoked", device.Name))
		}
	}
	undone = append(undone, v.offerOrgRemovals(revoked, o)...)
	if len(undone) > 0 {
		return unfinished(err, undone)
	}
	if err != nil || device.This {
		return err
	}
	return v.offerRekey()
}

// unfinished has the kind of the first fault, whatever the later ones are. The revocation's own may be nil.
func unfinished(own error, undone []error) error {
	again := advice.Say("a sync alone does not finish this").With(remedy.RevokeAgain)
	return failure.KindOf(cmp.Or(own, undone[0])).Wrap(errors.Join(own, errors.Join(undone...), again.Err()))
}

func (v *Vault) commitRevocation(device EnrolledDevice, at time.Time) error {
	return v.usePersonal(orgsHaveMembers, func(p *vault.Personal) error { return p.RevokeDevice(device, at.Unix()) })
}

func (v *Vault) sendRevocation(device EnrolledDevice) error {
	inForce, err := v.syncRemoval()
	if inForce {
		v.Notify.Tellf("Revoked %q %s.", device.Name, device.Fingerprint)
	}
	return err
}

// findLatestDevice finds one too that another device has enrolled since the last sync.
func (v *Vault) findLatestDevice(name string) (EnrolledDevice, error) {
	d, err := v.FindDevice(name)
	if !failure.NotFound.Is(err) {
		return d, err
	}
	v.CatchUp()
	return v.FindDevice(name)
}

// keysToKeep comes before the revocation, so that a mistyped name does not leave that half done.
func (v *Vault) keysToKeep(names []string) (keys []vaultfmt.PublicKey, err error) {
	for _, name := range names {
		d, err := v.findLatestDevice(name)
		if err != nil {
			return nil, fmt.Errorf("nothing was revoked, since a device to keep was not found: %w", err)
		}
		keys = append(keys, d.Key)
	}
	return keys, nil
}

// revokeSuspects looks again after each revocation, since its sync may bring further keys that a thief has enrolled.
func (v *Vault) revokeSuspects(lost EnrolledDevice, since time.Time, settled []vaultfmt.PublicKey) error {
	for {
		suspects, err := v.suspectsOf(lost, since)
		at := slices.IndexFunc(suspects, func(d EnrolledDevice) bool { return d.CanSign && !slices.Contains(settled, d.Key) })
		if err != nil || at < 0 {
			return err
		}
		d := suspects[at]
		v.Notify.Tellf("%q %s was let in through %q, and nothing shows that this was before %s.", d.Name, d.Fingerprint, lost.Name, since.Local().Format(time.DateTime))
		// Each key is asked about once, also if its revocation is dated ahead of this clock.
		settled = append(settled, d.Key)
		if v.session.agrees("Is that a device or kit of your own, which should stay in?") {
			continue
		}
		if err := v.commitRevocation(d, since); err != nil {
			return err
		}
		if err := v.sendRevocation(d); err != nil {
			return err
		}
	}
}

// revokedSuspects includes those of an earlier try, which an org may still list.
func (v *Vault) revokedSuspects(lost EnrolledDevice, since time.Time, kept []vaultfmt.PublicKey) ([]EnrolledDevice, error) {
	suspects, err := v.suspectsOf(lost, since)
	return slices.DeleteFunc(suspects, func(d EnrolledDevice) bool { return d.CanSign || slices.Contains(kept, d.Key) }), err
}

func (v *Vault) suspectsOf(lost EnrolledDevice, since time.Time) ([]EnrolledDevice, error) {
	return onPersonal(v, orgsHaveMembers, func(p *vault.Personal) ([]EnrolledDevice, error) { return p.Suspects(lost, since.Unix()) })
}

func (v *Vault) offerRekey() error {
	v.Notify.Tell(advice.Say("It keeps the copy that it has, and the second factor. If it may be in other hands, replace that and the passphrase").With(remedy.ReplaceFactor))
	if !v.session.agrees("Change the passphrase now? The second factor is replaced with it.") {
		return nil
	}
	return v.Rekey(RekeyOptions{NewFactor: true})
}
