package app

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// offerOrgRemovals tries every org that still lets a revoked device in, whichever of them fail.
func (v *Vault) offerOrgRemovals(device EnrolledDevice, o RevokeOptions) error {
	var faults []error
	for _, listing := range v.session.orgsListing(v.ctx, device.Key) {
		if !listing.isUnsent && !v.agreesToRemoval(device, listing, o) {
			continue
		}
		if err := v.session.removeFromOrg(v.ctx, listing, device, o.SkipCatchUp); err != nil {
			faults = append(faults, fmt.Errorf("%q may still be in the org %q: %w", device.Name, listing.name, err))
		}
	}
	return errors.Join(faults...)
}

func (v *Vault) agreesToRemoval(device EnrolledDevice, listing orgListing, o RevokeOptions) bool {
	v.Notify.Tellf("The org %q lists that key too, so it can still read and write there.", listing.name)
	if o.FromOrgs || v.session.agrees(fmt.Sprintf("Remove %q from %q now?", device.Name, listing.name)) {
		return true
	}
	v.Notify.Tell(advice.Say("To shut it out").With(listing.shutOut, listing.name, device.Fingerprint))
	return false
}

// An orgListing is an org that lists a key, with the way to shut that out.
type orgListing struct {
	name    string
	shutOut advice.Action
	// isUnsent is set if only the server lists the key, since its removal still waits here.
	isUnsent bool
}

func (s *Session) orgsListing(ctx context.Context, key vaultfmt.PublicKey) (listings []orgListing) {
	s.eachVault(ctx, true, func(v *Vault) {
		// The doctor reports an org that cannot be read.
		members, _, _ := v.Roster()
		own, _ := v.OwnDevices()
		listing := orgListing{name: v.Name(), shutOut: remedy.RemoveFromOrg}
		listing.isUnsent = slices.ContainsFunc(own, func(d OwnDevice) bool { return d.Key == key && d.NotInForce })
		if !listing.isUnsent && !slices.ContainsFunc(members, func(m org.Member) bool { return m.Key == key }) {
			return
		}
		if v.isFormat2() {
			listing.shutOut = remedy.RevokeFromOrg
		}
		listings = append(listings, listing)
	})
	return listings
}

func (s *Session) removeFromOrg(ctx context.Context, listing orgListing, device EnrolledDevice, skipCatchUp bool) error {
	v, err := s.Open(ctx, s.Info(listing.name))
	if err != nil {
		return err
	}
	defer v.Close()
	if listing.isUnsent {
		return v.pushAndRotate(func(bool) {})
	}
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
