package app

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/org"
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
	// SkipCatchUp commits those removals at once. It is for a caller that keeps the orgs in sync.
	SkipCatchUp bool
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
	if err := v.revoke(device, at); err != nil {
		return err
	}
	revoked := []EnrolledDevice{device}
	if !o.Since.IsZero() && !device.This {
		suspects, err := v.revokeSuspects(device, o.Since, kept)
		if err != nil {
			return err
		}
		revoked = append(revoked, suspects...)
	}
	for _, d := range revoked {
		if err := v.offerOrgRemovals(d, o); err != nil {
			return err
		}
	}
	if device.This {
		return nil
	}
	return v.offerRekey()
}

func (v *Vault) revoke(device EnrolledDevice, at time.Time) error {
	if err := v.usePersonal(orgsHaveMembers, func(p *vault.Personal) error { return p.RevokeDevice(device, at.Unix()) }); err != nil {
		return err
	}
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
func (v *Vault) revokeSuspects(lost EnrolledDevice, since time.Time, settled []vaultfmt.PublicKey) (revoked []EnrolledDevice, err error) {
	for {
		suspects, err := onPersonal(v, orgsHaveMembers, func(p *vault.Personal) ([]EnrolledDevice, error) { return p.Suspects(lost, since.Unix()) })
		if err != nil {
			return nil, err
		}
		suspects = slices.DeleteFunc(suspects, func(d EnrolledDevice) bool { return slices.Contains(settled, d.Key) })
		if len(suspects) == 0 {
			return revoked, nil
		}
		d := suspects[0]
		v.Notify.Tellf("%q %s was let in through %q, and nothing shows that this was before %s.", d.Name, d.Fingerprint, lost.Name, since.Local().Format(time.DateTime))
		// Each key is asked about once, also if its revocation is dated ahead of this clock.
		settled = append(settled, d.Key)
		if v.session.agrees("Is that a device or kit of your own, which should stay in?") {
			continue
		}
		if err := v.revoke(d, since); err != nil {
			return nil, err
		}
		revoked = append(revoked, d)
	}
}

func (v *Vault) offerOrgRemovals(device EnrolledDevice, o RevokeOptions) error {
	for _, listing := range v.session.orgsListing(v.ctx, device.Key) {
		name := listing.name
		v.Notify.Tellf("The org %q lists that key too, so it can still read and write there.", name)
		if !o.FromOrgs && !v.session.agrees(fmt.Sprintf("Remove %q from %q now?", device.Name, name)) {
			v.Notify.Tell(advice.Say("To shut it out").With(listing.shutOut, name, device.Fingerprint))
			continue
		}
		if err := v.session.removeFromOrg(v.ctx, name, device, o.SkipCatchUp); err != nil {
			return fmt.Errorf("%q is revoked, but may still be in the org %q: %w", device.Name, name, err)
		}
	}
	return nil
}

// An orgListing is an org that lists a key, with the way to shut that out.
type orgListing struct {
	name    string
	shutOut advice.Action
}

func (s *Session) orgsListing(ctx context.Context, key vaultfmt.PublicKey) (listings []orgListing) {
	s.eachVault(ctx, true, func(v *Vault) {
		members, _, _ := v.Roster() // The doctor reports an org that cannot be read.
		if !slices.ContainsFunc(members, func(m org.Member) bool { return m.Key == key }) {
			return
		}
		listing := orgListing{v.Name(), remedy.RemoveFromOrg}
		if v.isFormat2() {
			listing.shutOut = remedy.RevokeFromOrg
		}
		listings = append(listings, listing)
	})
	return listings
}

func (s *Session) removeFromOrg(ctx context.Context, name string, device EnrolledDevice, skipCatchUp bool) error {
	v, err := s.Open(ctx, s.Info(name))
	if err != nil {
		return err
	}
	defer v.Close()
	if skipCatchUp {
		v.SkipCatchUp()
	}
	v.CatchUp()
	entries, err := v.FindMember(device.Fingerprint)
	if failure.NotFound.Is(err) {
		v.Notify.Tellf("Someone has removed it there already.")
		return nil
	}
	if err != nil {
		return err
	}
	if policy, err := v.Policy(); err == nil && policy != nil {
		_, err := v.revokeSeat(policy.Seat(device.Key))
		return err
	}
	return v.removeEntries(entries)
}

func (v *Vault) offerRekey() error {
	v.Notify.Tell(advice.Say("It keeps the copy that it has, and the second factor. If it may be in other hands, replace that and the passphrase").With(remedy.ReplaceFactor))
	if !v.session.agrees("Change the passphrase now? The second factor is replaced with it.") {
		return nil
	}
	return v.Rekey(RekeyOptions{NewFactor: true})
}
