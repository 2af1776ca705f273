package vault

import (
	"cmp"
	"slices"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/org"
)

// dropGrants takes a slug from every entry that me may change.
func (r *roster) dropGrants(slug string, sealed bool, me org.Member) {
	for i, m := range r.members.List {
		if sealed || me.Role == org.RoleOwner || !m.Role.Manages() {
			ungrant(slug)(&r.members.List[i])
		}
	}
}

// AddCollection creates a collection. A sealed one is granted to its creator.
func (v *Vault) AddCollection(c org.Collection) error {
	if err := org.CheckNewSlug(c.Slug); err != nil {
		return failure.Usage.Wrap(err)
	}
	return v.changeRoster("add collection "+c.Slug, func(r *roster, me org.Member) error {
		if _, exists := r.collection(c.Slug); exists {
			return failure.Usage.Errorf("the org has a collection %q already", c.Slug)
		}
		c.Name, c.CreatedAt, c.CreatedBy = cmp.Or(c.Name, c.Slug), v.now(), me.ID
		r.collections.List = append(r.collections.List, c)
		// A grant left over from an earlier collection of this name was not meant for this one.
		if r.dropGrants(c.Slug, c.Sealed, me); c.Sealed {
			r.eachEntry(me.Person(), grant(c.Slug))
		}
		return nil
	})
}

// RemoveCollection drops a collection that holds no items, trashed ones included.
func (v *Vault) RemoveCollection(slug string) error {
	return v.changeRoster("remove collection "+slug, func(r *roster, me org.Member) error {
		c, exists := r.collection(slug)
		if !exists {
			return errNoCollection(slug)
		}
		r.collections.List = slices.DeleteFunc(r.collections.List, func(c org.Collection) bool { return c.Slug == slug })
		r.dropGrants(slug, c.Sealed, me)
		return nil
	})
}
