package app

import (
	"slices"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/org/org2"
)

// onOrg is GetMending for work that only an org has.
func onOrg[T any](v *Vault, work func(*vault.Org) (T, error)) (T, error) {
	return GetMending(v, func(core *vault.Vault) (none T, err error) {
		o, isOrg := core.Org()
		if !isOrg {
			return none, failure.Usage.Errorf("%q is a personal vault, not an org", v.Name())
		}
		return work(o)
	})
}

// UseOrg is [Vault.Use] for work that only an org has.
func (v *Vault) UseOrg(work func(*vault.Org) error) error {
	_, err := onOrg(v, func(o *vault.Org) (struct{}, error) { return struct{}{}, work(o) })
	return err
}

// changeOrg commits, and syncs.
func (v *Vault) changeOrg(change func(*vault.Org) error) error {
	if err := v.UseOrg(change); err != nil {
		return err
	}
	return v.SyncChange()
}

// Roster returns an org's members and collections.
func (v *Vault) Roster() (members []org.Member, collections []org.Collection, err error) {
	err = v.UseOrg(func(o *vault.Org) (err error) {
		members, collections, err = o.Roster()
		return err
	})
	return members, collections, err
}

// Policy is who may do what in an org of format 2, and nil in format 1.
func (v *Vault) Policy() (*org2.Policy, error) { return onOrg(v, (*vault.Org).Policy) }

// PolicyFor is Policy for a feature that format 1 lacks, such as "teams". It fails there, and names the upgrade.
func (v *Vault) PolicyFor(feature string) (*org2.Policy, error) {
	return onOrg(v, func(o *vault.Org) (*org2.Policy, error) { return o.PolicyFor(feature) })
}

// isFormat2 is false if the lists cannot be read. Whatever reads them next says why.
func (v *Vault) isFormat2() bool {
	policy, _ := v.Policy()
	return policy != nil
}

// GrantedCollections lists by slug where this device may add items. A personal vault has the empty one.
func (v *Vault) GrantedCollections() (slugs []string, err error) {
	if !v.IsOrg() {
		return []string{""}, nil
	}
	members, collections, err := v.Roster()
	key := v.DeviceKey()
	me := slices.IndexFunc(members, func(m org.Member) bool { return m.Key == key })
	for _, c := range collections {
		if me >= 0 && members[me].Holds(c) && v.MayWrite(c.Slug) {
			slugs = append(slugs, c.Slug)
		}
	}
	slices.Sort(slugs)
	return slugs, err
}

// AddCollection creates a collection, and syncs. A sealed one is granted to its creator.
func (v *Vault) AddCollection(c org.Collection) error {
	return v.changeOrg(func(o *vault.Org) error { return o.AddCollection(c) })
}

// RemoveCollection drops a collection that holds no items, and syncs.
func (v *Vault) RemoveCollection(slug string) error {
	return v.changeOrg(func(o *vault.Org) error { return o.RemoveCollection(slug) })
}

// DeleteAbandoned drops a sealed collection that has no grantee left, with its items, and syncs.
func (v *Vault) DeleteAbandoned(slug string) error {
	v.CatchUp()
	return v.changeOrg(func(o *vault.Org) error { return o.DeleteAbandoned(slug) })
}

// ConfirmCollection has this device write in a collection that was made anew under a sealed one's slug. It says who made it.
func (v *Vault) ConfirmCollection(slug string) (made string, err error) {
	return onOrg(v, func(o *vault.Org) (string, error) { return o.ConfirmCollection(slug) })
}

// RotateKeys replaces the key that covers a collection, or without one every key that this device may, and syncs.
func (v *Vault) RotateKeys(collection string) error {
	return v.changeOrg(func(o *vault.Org) error { return o.RotateKeys(collection) })
}

// Exposed lists the secrets to change. It covers the former members with the given ids or names, or without any, all.
func (v *Vault) Exposed(members ...string) ([]Exposure, error) {
	return onOrg(v, func(o *vault.Org) ([]Exposure, error) { return o.Exposed(members...) })
}

// ExposedWithGaps is Exposed for a screen that asks again and again. It returns the notices of what it cannot list, and does not give them.
func (v *Vault) ExposedWithGaps() (exposed []Exposure, gaps []advice.Message, err error) {
	err = v.UseOrg(func(o *vault.Org) (err error) {
		notify := o.Notify
		defer func() { o.Notify = notify }()
		gaps = nil
		o.Notify = func(n advice.Notice) { gaps = append(gaps, n.Message) }
		exposed, err = o.Exposed()
		return err
	})
	return exposed, gaps, err
}

// Audit lists what was done to the org, oldest first.
func (v *Vault) Audit(f AuditFilter) ([]Event, error) {
	return onOrg(v, func(o *vault.Org) ([]Event, error) { return o.Audit(f) })
}
