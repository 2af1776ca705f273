package vault

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/fold"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func errNoCollection(slug string) error {
	return failure.NotFound.Errorf("this org has no collection %q; relicario org collection list shows them", slug)
}

// Roster returns the org's members and collections.
func (v *Vault) Roster() ([]org.Member, []org.Collection, error) {
	if _, err := v.asTeam(); err != nil {
		return nil, nil, err
	}
	r, err := v.head.roster()
	if err != nil {
		return nil, nil, err
	}
	return r.members.List, r.collections.List, nil
}

// DeviceKey is the public key with which this device signs in the vault.
func (v *Vault) DeviceKey() vaultfmt.PublicKey { return v.state.Device }

// FindMember returns the entry with an id or fingerprint, or all entries of the one person with a name.
func (v *Vault) FindMember(name string) ([]org.Member, error) {
	members, _, err := v.Roster()
	if err != nil {
		return nil, err
	}
	having := func(match func(org.Member) bool) []org.Member {
		return slices.DeleteFunc(slices.Clone(members), func(m org.Member) bool { return !match(m) })
	}
	if found := having(func(m org.Member) bool { return strings.EqualFold(m.ID, name) || m.Key.Fingerprint() == name }); len(found) > 0 {
		return found, nil
	}
	found := having(func(m org.Member) bool { return m.Name == name })
	if len(found) == 0 {
		found = having(func(m org.Member) bool { return fold.Equal(m.Name, name) })
	}
	if len(found) == 0 {
		return nil, failure.NotFound.Errorf("no member is called %q; relicario org member list shows them", name)
	}
	if slices.ContainsFunc(found, func(m org.Member) bool { return m.Person() != found[0].Person() }) {
		var list string
		for _, m := range found {
			list += fmt.Sprintf("\n  %s  %s  %s", m.ID, m.Role, m.Key.Fingerprint())
		}
		return nil, failure.Ambiguous.Errorf("several people are called %q; give the id of one:%s", name, list)
	}
	return having(func(m org.Member) bool { return m.Person() == found[0].Person() }), nil
}

// changeRoster commits a change to the members or collections, with the key files that follow from it.
func (v *Vault) changeRoster(message string, change func(r *roster, me org.Member) error) error {
	t, err := v.asTeam()
	if err != nil {
		return err
	}
	return v.change(func(draft *view) (string, error) {
		before, err := v.head.roster()
		if err != nil {
			return "", err
		}
		after := before.clone()
		if err := change(after, before.member(v.state.Device)); err != nil {
			return "", err
		}
		if !reflect.DeepEqual(before.members, after.members) {
			err = draft.putMarshaled(org.MembersPath, after.members.Marshal)
		}
		if err == nil && !reflect.DeepEqual(before.collections, after.collections) {
			err = draft.putMarshaled(org.CollectionsPath, after.collections.Marshal)
		}
		if err != nil {
			return "", err
		}
		return message, cmp.Or(checkStillHeld(v.head, draft), draft.dropOrphans(before, after), t.reconcile(v.head, draft))
	})
}

// dropOrphans deletes the attachments of a dropped collection that has no items, since no item can name them.
func (w *view) dropOrphans(before, after *roster) error {
	for _, c := range before.collections.List {
		if _, kept := after.collection(c.Slug); kept || !w.isEmpty(c.Slug) {
			continue
		}
		files, err := w.files(vaultfmt.AttachmentsDir + "/" + c.Slug)
		if err != nil {
			return err
		}
		for _, f := range files {
			w.remove(f.path)
		}
	}
	return nil
}

// eachEntry changes every entry of a person.
func (r *roster) eachEntry(person string, change func(*org.Member)) {
	for i := range r.members.List {
		if r.members.List[i].Person() == person {
			change(&r.members.List[i])
		}
	}
}

// AddMember adds an entry with m's name, key, role and grants. Adding a key again changes nothing.
func (v *Vault) AddMember(m org.Member) error {
	if _, err := org.WrapKey(vaultfmt.Key{}, m.Key); err != nil || strings.TrimSpace(m.Name) == "" {
		return failure.Usage.Wrap(cmp.Or(err, errors.New("a member needs a name")))
	}
	m.ID = vaultfmt.NewID()
	return v.changeRoster("add member "+m.ID, func(r *roster, me org.Member) error {
		if known := r.member(m.Key); known.ID != "" {
			if known.Name != m.Name {
				return failure.Usage.Errorf("that key is a member already, as %q (%s)", known.Name, known.ID)
			}
			v.notef("That key is a member already, and its entry is unchanged.")
			return nil
		}
		for _, slug := range m.Grants {
			if _, exists := r.collection(slug); !exists {
				return errNoCollection(slug)
			}
		}
		if m.DeviceOf == "" && slices.ContainsFunc(r.members.List, func(other org.Member) bool { return other.Name == m.Name }) {
			v.notef("Another member is called %q too, so name each by its id from now on. A second device is added with relicario org member add-device.", m.Name)
		}
		m.AddedAt, m.AddedBy = v.now(), me.ID
		r.members.List = append(r.members.List, m)
		return nil
	})
}

// AddMemberDevice gives a person a further entry with the same role and grants, as far as this device can give those.
func (v *Vault) AddMemberDevice(person org.Member, key vaultfmt.PublicKey) error {
	r, err := v.head.roster()
	if err != nil {
		return err
	}
	grants := slices.DeleteFunc(slices.Clone(person.Grants), func(slug string) bool {
		c, exists := r.collection(slug)
		withheld := c.Sealed && !entitled(r.member(v.state.Device), slug)
		if withheld {
			v.notef("The new device lacks the sealed collection %q, until an owner or admin who holds it runs relicario org grant.", slug)
		}
		return withheld || !exists
	})
	return v.AddMember(org.Member{Name: person.Name, Role: person.Role, Key: key, Grants: grants, DeviceOf: person.Person()})
}

// SetRole changes the role of all of a person's entries.
func (v *Vault) SetRole(person org.Member, role org.Role) error {
	return v.changeRoster("set role of "+person.ID, func(r *roster, _ org.Member) error {
		r.eachEntry(person.Person(), func(m *org.Member) { m.Role = role })
		return nil
	})
}

// HandOver makes a person an owner, and this device's person an admin.
func (v *Vault) HandOver(person org.Member) error {
	return v.changeRoster("hand over to "+person.ID, func(r *roster, me org.Member) error {
		r.eachEntry(me.Person(), func(m *org.Member) { m.Role = org.RoleAdmin })
		r.eachEntry(person.Person(), func(m *org.Member) { m.Role = org.RoleOwner })
		return nil
	})
}

// RemoveMembers takes entries out, with their key files. It decrypts nothing, so nothing can hold it up.
func (v *Vault) RemoveMembers(entries []org.Member) error {
	return v.changeRoster("remove member "+entries[0].ID, func(r *roster, _ org.Member) error {
		r.members.List = slices.DeleteFunc(r.members.List, func(m org.Member) bool {
			return slices.ContainsFunc(entries, func(gone org.Member) bool { return gone.Key == m.Key })
		})
		return nil
	})
}

// Grant gives all of a person's entries a collection.
func (v *Vault) Grant(person org.Member, slug string) error {
	return v.changeRoster("grant "+slug+" to "+person.ID, func(r *roster, _ org.Member) error {
		if _, exists := r.collection(slug); !exists {
			return errNoCollection(slug)
		}
		r.eachEntry(person.Person(), grant(slug))
		return nil
	})
}

func grant(slug string) func(*org.Member) {
	return func(m *org.Member) {
		if !slices.Contains(m.Grants, slug) {
			m.Grants = append(m.Grants, slug)
		}
	}
}

func ungrant(slug string) func(*org.Member) {
	return func(m *org.Member) {
		if slices.Contains(m.Grants, slug) {
			m.Grants = slices.DeleteFunc(m.Grants, func(held string) bool { return held == slug })
		}
	}
}

// Ungrant takes a collection from all of a person's entries.
func (v *Vault) Ungrant(person org.Member, slug string) error {
	return v.changeRoster("ungrant "+slug+" from "+person.ID, func(r *roster, _ org.Member) error {
		c, exists := r.collection(slug)
		switch {
		case !exists && !slices.Contains(person.Grants, slug):
			return errNoCollection(slug)
		case exists && !c.Sealed && person.Role.Manages():
			return failure.Refused.Errorf("%q is an %s, and so holds every collection that is not sealed; change the role first", person.Name, person.Role)
		}
		if !slices.ContainsFunc(r.members.List, func(m org.Member) bool { return m.Person() == person.Person() && entitled(m, slug) }) {
			v.notef("%q has no grant for %q.", person.Name, slug)
		}
		r.eachEntry(person.Person(), ungrant(slug))
		return nil
	})
}

// OrgsListing names the orgs on this device that have a key as a member.
func (e Env) OrgsListing(ctx context.Context, key vaultfmt.PublicKey) (names []string) {
	known, _ := e.Vaults()
	for _, k := range known {
		if !k.Org {
			continue
		}
		if v, err := e.Open(ctx, k.Place); err == nil {
			if r, err := v.head.roster(); err == nil && r.member(key).ID != "" {
				names = append(names, k.Name)
			}
			v.Close()
		}
	}
	return names
}
