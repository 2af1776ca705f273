package app

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/org"
)

// An orgRemoval takes the keys that a personal vault has revoked out of the orgs on this device.
type orgRemoval struct {
	personal *Vault
	// devices starts with the one that the user has named.
	devices []EnrolledDevice
	options RevokeOptions
}

// offerOrgRemovals tries every org, whichever of them fail, since each may have a server of its own.
func (v *Vault) offerOrgRemovals(devices []EnrolledDevice, o RevokeOptions) (faults []error) {
	all, err := v.session.Vaults()
	if err != nil {
		return []error{err}
	}
	removal := orgRemoval{v, devices, o}
	for _, info := range all {
		if !info.IsOrg() {
			continue
		}
		if err := removal.from(info); err != nil {
			faults = append(faults, fmt.Errorf("%q may still be in the org %q: %w", devices[0].Name, info.Name, err))
		}
	}
	if o.FromOrgs {
		v.Notify.Tellf("If %q is in an org that this device lacks, have an owner or admin there remove %s.", devices[0].Name, devices[0].Fingerprint)
	}
	return faults
}

func (r orgRemoval) from(info VaultInfo) error {
	v, err := r.personal.session.Open(r.personal.ctx, info)
	if err != nil {
		return r.unchecked(info.Name, err)
	}
	defer v.Close()
	// The removals do not catch up by themselves, since that is done once for all.
	v.SkipCatchUp()
	if r.options.CommitsFirst {
		if err := r.removeAll(v); err != nil || !r.options.FromOrgs {
			return err
		}
	}
	// Another device may have added a key since the last sync.
	stale := v.syncFirst(SyncOptions{Yields: true})
	if err := r.removeAll(v); err != nil || stale == nil {
		return err
	}
	return r.unchecked(info.Name, stale)
}

// removeAll commits each removal, also after one that could not be sent.
func (r orgRemoval) removeAll(v *Vault) (first error) {
	for _, d := range r.devices {
		first = cmp.Or(first, r.remove(v, d))
	}
	return first
}

// unchecked fails only if the user has asked for the removal, and the org still lets this device make it.
func (r orgRemoval) unchecked(name string, cause error) error {
	if r.options.FromOrgs && !failure.Refused.Is(cause) {
		return cause
	}
	r.personal.Notify.Warnf("the org %q may list that key too, but could not be checked: %v", name, cause)
	return nil
}

func (r orgRemoval) remove(v *Vault, d EnrolledDevice) error {
	members, _, err := v.Roster()
	if err != nil {
		return r.unchecked(v.Name(), err)
	}
	if !slices.ContainsFunc(members, func(m org.Member) bool { return m.Key == d.Key }) {
		return v.sendWaitingRemoval(d)
	}
	if !r.isAgreed(v, d) {
		return nil
	}
	if policy, err := v.Policy(); err == nil && policy != nil {
		_, err := v.revokeSeat(policy.Seat(d.Key))
		return err
	}
	entries, err := v.FindMember(d.Fingerprint)
	if err != nil {
		return err
	}
	return v.removeEntries(entries)
}

func (r orgRemoval) isAgreed(v *Vault, d EnrolledDevice) bool {
	notify := r.personal.Notify
	notify.Tellf("The org %q lists the key of %q too, so it can still read and write there.", v.Name(), d.Name)
	if r.options.FromOrgs || v.session.agrees(fmt.Sprintf("Remove %q from %q now?", d.Name, v.Name())) {
		return true
	}
	shutOut := remedy.RemoveFromOrg
	if v.isFormat2() {
		shutOut = remedy.RevokeFromOrg
	}
	notify.Tell(advice.Say("To shut it out").With(shutOut, v.Name(), d.Fingerprint))
	return false
}

// sendWaitingRemoval finishes what an earlier try has committed.
func (v *Vault) sendWaitingRemoval(d EnrolledDevice) error {
	own, err := v.OwnDevices()
	if err != nil || !slices.ContainsFunc(own, func(o OwnDevice) bool { return o.Key == d.Key && o.NotInForce }) {
		return err
	}
	return v.pushAndRotate(func(bool) {})
}
