package vault

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/access"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/internal/vault/replay"
	"github.com/relicario-vault/relicario/internal/vault/snapshot"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/org/org2"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func errNoCollection(slug string) error {
	return remedy.ListCollections.For(failure.NotFound.Errorf("this org has no collection %q", slug))
}

// Roster returns the org's members and collections. In format 2 a member is a device whose access has not ended.
func (o *Org) Roster() ([]org.Member, []org.Collection, error) {
	r, err := o.head.Roster()
	if err != nil {
		return nil, nil, err
	}
	return r.Policy().At(o.now()).Members.List, r.Collections.List, nil
}

// changeRoster commits a change to the members or collections, with the key files that follow from it.
func (o *Org) changeRoster(message string, change func(r *snapshot.Roster, me org.Member) error) error {
	return o.changeAccess(func(draft *snapshot.Snapshot) (string, error) {
		before, err := o.head.Roster()
		if err != nil {
			return "", err
		}
		if before.Org2 != nil {
			return "", errors.New("the org was upgraded while this command ran, and the command changed nothing; run it again")
		}
		after := before.Clone()
		if err := change(after, before.Member(o.state.Device)); err != nil {
			return "", err
		}
		if err := draft.PutMembers(before, after.Members); err != nil {
			return "", err
		}
		if err := draft.PutCollections(before, after.Collections); err != nil {
			return "", err
		}
		return message, o.followRoster(draft, before, after)
	})
}

// followRoster brings a draft's other files in line with its changed lists, in either format.
func (o *Org) followRoster(draft *snapshot.Snapshot, before, after *snapshot.Roster) error {
	if err := o.checkAsSeen(before, after); err != nil {
		return err
	}
	if err := replay.CheckStillHeld(o.head, draft); err != nil {
		return err
	}
	if err := dropOrphans(draft, before, after); err != nil {
		return err
	}
	return o.reconcile(o.head, draft)
}

// handOutKeys is changeRoster for a change that may give someone a key, which must not be one that is owed a rotation.
func (o *Org) handOutKeys(message string, change func(r *snapshot.Roster, me org.Member) error) error {
	if err := o.rotateBeforeHandingOut(); err != nil {
		return err
	}
	return o.changeRoster(message, change)
}

func (o *Org) rotateBeforeHandingOut() error {
	return o.changeItems(func(*snapshot.Snapshot) (string, error) { return "", nil })
}

// dropOrphans deletes the attachments of a dropped collection that has no items, since no item can name them.
func dropOrphans(w *snapshot.Snapshot, before, after *snapshot.Roster) error {
	for _, c := range before.Collections.List {
		if _, kept := after.Collection(c.Slug); kept || !w.IsEmpty(c.Slug) {
			continue
		}
		files, err := w.Files(vaultfmt.AttachmentsDir + "/" + c.Slug)
		if err != nil {
			return err
		}
		for _, f := range files {
			w.Remove(f.Path)
		}
	}
	return nil
}

// AddMember adds an entry with m's name, key, role and grants. Adding a key again changes nothing.
func (o *Org) AddMember(m org.Member) error {
	if o.isFormat2() {
		return o.AddPerson(Newcomer{Name: m.Name, Role: m.Role, Device: NewDevice{Key: m.Key}, Grants: org2.Grants{Writable: m.Grants}})
	}
	if _, err := org.WrapKey(vaultfmt.Key{}, m.Key); err != nil || strings.TrimSpace(m.Name) == "" {
		return failure.Usage.Wrap(cmp.Or(err, errors.New("a member needs a name")))
	}
	m.ID = vaultfmt.NewID()
	return o.handOutKeys("add member "+m.ID, func(r *snapshot.Roster, me org.Member) error {
		if known := r.Member(m.Key); known.ID != "" {
			if known.Name != m.Name {
				return failure.Usage.Errorf("that key is a member already, as %q (%s)", known.Name, known.ID)
			}
			o.Notify.Tellf("That key is a member already, and its entry is unchanged.")
			return nil
		}
		for _, slug := range m.Grants {
			if _, exists := r.Collection(slug); !exists {
				return errNoCollection(slug)
			}
		}
		if m.DeviceOf == "" && slices.ContainsFunc(r.Members.List, func(other org.Member) bool { return other.Name == m.Name }) {
			o.Notify.Tell(advice.Say("Another member is called %q too, so name each by its id from now on.", m.Name).With(remedy.AddMemberDevice))
		}
		m.AddedAt = o.now()
		m.AddedBy = me.ID
		r.Members.List = append(r.Members.List, m)
		return nil
	})
}

// AddMemberDevice gives a person a further entry with the same role and grants, as far as this device can give those.
// In format 2 it works only on oneself.
func (o *Org) AddMemberDevice(person org.Member, key vaultfmt.PublicKey) error {
	return o.AddDeviceTo(person, NewDevice{Key: key})
}

// AddDeviceTo is AddMemberDevice for a device that may have a wrap key.
func (o *Org) AddDeviceTo(person org.Member, d NewDevice) error {
	if o.isFormat2() {
		if err := o.checkIsMe(person); err != nil {
			return err
		}
		return o.AddOwnDevice(d)
	}
	r, err := o.head.Roster()
	if err != nil {
		return err
	}
	grants := slices.DeleteFunc(slices.Clone(person.Grants), func(slug string) bool {
		c, exists := r.Collection(slug)
		withheld := c.Sealed && !access.Entitled(r.Member(o.state.Device), slug)
		if withheld {
			o.Notify.Tell(advice.Say("The new device lacks the sealed collection %q", slug).With(remedy.HaveItGranted))
		}
		return withheld || !exists
	})
	return o.AddMember(org.Member{Name: person.Name, Role: person.Role, Key: d.Key, Grants: grants, DeviceOf: person.Person()})
}

// SetRole changes a person's role.
func (o *Org) SetRole(person org.Member, role org.Role) error {
	if o.isFormat2() {
		return o.setPersonsRole(person, role)
	}
	return o.changeRoster("set role of "+person.ID, func(r *snapshot.Roster, _ org.Member) error {
		return o.setRole(r, person, role)
	})
}

// HandOver makes a person an owner, and this device's person an admin.
func (o *Org) HandOver(person org.Member) error {
	if o.isFormat2() {
		return o.handOverTo(person)
	}
	return o.changeRoster("hand over to "+person.ID, func(r *snapshot.Roster, me org.Member) error {
		lowerRole(r, me.Person(), org.RoleAdmin)
		return o.setRole(r, person, org.RoleOwner)
	})
}

// RemoveMembers takes entries out, with their key files. It decrypts nothing, so nothing can hold it up.
// In format 2, entries that are only some of their person's devices are revoked.
func (o *Org) RemoveMembers(entries []org.Member) error {
	if o.isFormat2() {
		return o.removePeople(entries)
	}
	return o.changeRoster("remove member "+entries[0].ID, func(r *snapshot.Roster, _ org.Member) error {
		r.Members.List = slices.DeleteFunc(r.Members.List, func(m org.Member) bool {
			return slices.ContainsFunc(entries, func(gone org.Member) bool { return gone.Key == m.Key })
		})
		return nil
	})
}

// Stranded warns of each sealed collection that nobody could open, or look after, once the entries are gone.
func (o *Org) Stranded(entries []org.Member) (warnings []string, err error) {
	r, err := o.head.Roster()
	if err != nil {
		return nil, err
	}
	active := r.Policy().At(o.now()).Members.List
	promotedTo := "rotate its key"
	if r.Org2 != nil {
		promotedTo = "grant it to anyone"
	}
	for _, scope := range r.Policy().Sealed() {
		grantees := slices.DeleteFunc(slices.Clone(active), func(m org.Member) bool { return !access.Entitled(m, scope) })
		staying := slices.DeleteFunc(slices.Clone(grantees), func(m org.Member) bool {
			return slices.ContainsFunc(entries, func(gone org.Member) bool { return gone.Key == m.Key })
		})
		switch {
		case len(staying) == len(grantees):
		case len(staying) == 0 && !o.head.IsEmpty(scope):
			warnings = append(warnings, fmt.Sprintf("they are the last grantee of the sealed collection %q, so no member could ever open its items again", scope))
		case len(staying) > 0 && !slices.ContainsFunc(staying, func(m org.Member) bool { return m.Role.Manages() }):
			warnings = append(warnings, fmt.Sprintf("no owner or admin would hold the sealed collection %q, so one of its grantees must be promoted to %s", scope, promotedTo))
		}
	}
	return warnings, nil
}
