package app

import (
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/plural"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/org/org2"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// RemoveMember shuts a person out, or with an id one device. It pushes that at once, then
// rotates the keys that they held and pushes again. It returns the secrets to change.
func (v *Vault) RemoveMember(member string) ([]Exposure, error) {
	withdrew := v.shutOutInvited(member, true)
	v.CatchUp()
	entries, err := v.FindMember(member)
	if v.wasOnlyInvited(member, withdrew, err) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if policy, err := v.Policy(); err == nil && policy != nil {
		loss, err := v.removePerson(policy, entries)
		return loss.Exposed, err
	}
	if err := v.removeEntries(entries); err != nil {
		return nil, err
	}
	return v.exposedTo(entries)
}

// RemoveWholePerson is RemoveMember for a person's id, which in format 1 would otherwise stand for their first device alone.
func (v *Vault) RemoveWholePerson(id string) ([]Exposure, error) {
	if v.isFormat2() {
		return v.RemoveMember(id)
	}
	v.CatchUp()
	members, _, err := v.Roster()
	if err != nil {
		return nil, err
	}
	entries := slices.DeleteFunc(slices.Clone(members), func(m org.Member) bool { return m.Person() != id })
	if len(entries) == 0 || v.isFormat2() {
		return v.RemoveMember(id)
	}
	v.shutOutInvited(id, true)
	if err := v.removeEntries(entries); err != nil {
		return nil, err
	}
	return v.exposedTo(entries)
}

// removePerson is RemoveMember in format 2, where the id or fingerprint of one device among several revokes that.
func (v *Vault) removePerson(policy *org2.Policy, entries []org.Member) (Loss, error) {
	if seat := policy.Seat(entries[0].Key); seat.Person != nil && len(entries) < len(seat.Person.Devices) {
		return v.revokeSeat(seat)
	}
	if err := v.confirmLeaving("Remove them all the same?", entries); err != nil {
		return Loss{}, err
	}
	return v.changeAccessAndTell(func(o *vault.Org) error { return o.RemoveMembers(entries) }, func(inForce bool) {
		if inForce {
			v.Notify.Tellf("Removed %q, with %s.", entries[0].Name, plural.Count(len(policy.Person(entries[0].Person()).Devices), "device"))
		}
	})
}

// confirmLeaving adds to the warnings each sealed collection that the entries would leave stranded.
func (v *Vault) confirmLeaving(question string, entries []org.Member, warnings ...string) error {
	if policy, err := v.Policy(); err == nil && policy != nil && refusesLeaving(policy, v.DeviceKey(), entries) {
		// The rules say why, and there is nothing to warn of.
		return nil
	}
	stranded, err := onOrg(v, func(o *vault.Org) ([]string, error) { return o.Stranded(entries) })
	if err != nil {
		return err
	}
	return v.warnAndConfirm(question, append(warnings, stranded...)...)
}

// refusesLeaving is true where the rules are sure not to let the signer end the entries' access.
func refusesLeaving(policy *org2.Policy, signer vaultfmt.PublicKey, entries []org.Member) bool {
	me := policy.Seat(signer).Person
	for _, m := range entries {
		person := policy.Seat(m.Key).Person
		if me == nil || person == nil || person.ID == me.ID {
			continue
		}
		if !me.Role.Manages() || person.Role.Manages() && me.Role != org.RoleOwner {
			return true
		}
	}
	stays := func(d org2.Device) bool {
		return policy.End(d.Key) == org2.Never && !slices.ContainsFunc(entries, func(m org.Member) bool { return m.Key == d.Key })
	}
	return !slices.ContainsFunc(policy.Members.People, func(p org2.Person) bool {
		return p.Role == org.RoleOwner && slices.ContainsFunc(p.Devices, stays)
	})
}

func (v *Vault) removeEntries(entries []org.Member) error {
	if err := v.confirmLeaving("Remove them all the same?", entries); err != nil {
		return err
	}
	if err := v.UseOrg(func(o *vault.Org) error { return o.RemoveMembers(entries) }); err != nil {
		return err
	}
	return v.pushAndRotate(func(inForce bool) {
		if inForce {
			v.Notify.Tellf("Removed %q, with %s.", entries[0].Name, plural.Count(len(entries), "device"))
		}
		others, _, _ := v.Roster() // It was read a moment ago.
		if slices.ContainsFunc(others, func(m org.Member) bool { return m.Person() == entries[0].Person() }) {
			v.Notify.Tell(advice.Say("They have other devices, which are still members.").With(remedy.SeeOtherDevices))
		}
	})
}

// Ungrant takes collections from a person. In format 1 only a sealed one then gets a new key.
func (v *Vault) Ungrant(member string, slugs ...string) (Loss, error) {
	v.CatchUp()
	entries, err := v.FindMember(member)
	if err != nil {
		return Loss{}, err
	}
	change := func(o *vault.Org) error { return o.Ungrant(entries[0], slugs...) }
	if v.isFormat2() {
		return v.changeAccess(change)
	}
	_, collections, err := v.Roster()
	if err != nil {
		return Loss{}, err
	}
	if err := v.UseOrg(change); err != nil {
		return Loss{}, err
	}
	anySealed := false
	for _, slug := range slugs {
		if slices.ContainsFunc(collections, func(c org.Collection) bool { return c.Slug == slug && c.Sealed }) {
			anySealed = true
			continue
		}
		v.Notify.Tellf("%q is not sealed, so this stops %q from writing there, and leaves them the key that it is under.", slug, entries[0].Name)
	}
	if !anySealed {
		_, err := v.syncRemoval()
		return Loss{}, err
	}
	if err := v.pushAndRotate(func(bool) {}); err != nil {
		return Loss{}, err
	}
	exposed, err := v.exposedTo(entries)
	return Loss{true, exposed}, err
}

// pushAndRotate sends a removal first, since the rotation takes longer. If that push fails, the rotation is done all the same.
func (v *Vault) pushAndRotate(pushed func(inForce bool)) error {
	inForce, pushErr := v.syncRemoval()
	pushed(inForce)
	rotated, err := onOrg(v, (*vault.Org).RotateOwed)
	if pushErr != nil {
		return pushErr
	}
	if err != nil {
		return err
	}
	if rotated && !v.noSync() {
		if _, err := v.syncRemoval(); err != nil {
			return fmt.Errorf("the server has the removal, but not the new key: %w", err)
		}
	}
	v.session.tellListeners(Change{Vault: v, MembersLeft: true})
	return nil
}

func (v *Vault) exposedTo(entries []org.Member) ([]Exposure, error) {
	var ids []string
	for _, m := range entries {
		ids = append(ids, m.ID)
	}
	return v.Exposed(ids...)
}
