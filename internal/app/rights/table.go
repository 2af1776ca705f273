// Package rights is an org's access as a screen shows and changes it: read a [Table], ask it to foresee a [Change], and [Apply] that.
package rights

import (
	"slices"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/git/access"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/org/org2"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Table is who may do what at one commit. An org of format 1 is shown in the terms of format 2.
type Table struct {
	*org2.Policy
	IsFormat2 bool
	// Stamp goes with a change that was chosen from this table.
	Stamp string
	// Unsent words the access that this device has taken away, and that the server still gives.
	Unsent []string
	// Device is this one's key, and Now the time of reading.
	Device vaultfmt.PublicKey
	Now    int64

	vault *app.Vault
}

// Read returns a table that is of use while v is open.
func Read(v *app.Vault) (*Table, error) {
	t := &Table{vault: v, Device: v.DeviceKey(), Now: v.Session().Now().Unix()}
	return t, v.UseOrg(t.fill)
}

func (t *Table) fill(o *vault.Org) (err error) {
	if t.Stamp, err = o.ListsStamp(); err != nil {
		return err
	}
	if t.Unsent, err = o.UnsentLosses(); err != nil {
		return err
	}
	t.Policy, err = o.Policy()
	t.IsFormat2 = t.Policy != nil
	if err != nil || t.IsFormat2 {
		return err
	}
	entries, collections, err := o.Roster()
	if err != nil {
		return err
	}
	t.Policy, err = org2.NewPolicy(peopleOf(entries, collections), org.Collections{List: collections}, nil)
	return err
}

// peopleOf joins the entries of format 1. Where a person's devices differ, it shows the most that any of them may do.
func peopleOf(entries []org.Member, collections []org.Collection) (members org2.Members) {
	for _, m := range entries {
		at := slices.IndexFunc(members.People, func(p org2.Person) bool { return p.ID == m.Person() })
		if at < 0 {
			at = len(members.People)
			members.People = append(members.People, org2.Person{ID: m.Person(), Name: m.Name, Role: m.Role})
		}
		person := &members.People[at]
		if access.Outranks(m.Role, person.Role) {
			person.Role = m.Role
		}
		for _, c := range collections {
			if slices.Contains(m.Grants, c.Slug) {
				person.Set(c.Slug, org2.Write)
			}
		}
		person.Devices = append(person.Devices, org2.Device{ID: m.ID, Name: m.Name, Key: m.Key})
	}
	return members
}

// Me is nil once this device has lost its access.
func (t *Table) Me() *org2.Person {
	if !t.IsActive(t.Device, t.Now) {
		return nil
	}
	return t.Seat(t.Device).Person
}

// HasAccess is false for a person who has expired, or has no device left.
func (t *Table) HasAccess(p *org2.Person) bool {
	return slices.ContainsFunc(p.Devices, func(d org2.Device) bool { return t.IsActive(d.Key, t.Now) })
}

// IsAbandoned is true of a sealed collection that nobody can open any more.
func (t *Table) IsAbandoned(c org.Collection) bool {
	return c.Sealed && len(t.Entitled(c.Slug, t.Now)) == 0
}

// CheckStamp fails if the table is not the one from which something was chosen.
func (t *Table) CheckStamp(seen string) error {
	if seen != t.Stamp {
		return vault.ErrAccessChanged
	}
	return nil
}
