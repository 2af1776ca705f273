package merge

import (
	"slices"

	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// Collections merges an org's collections by slug.
func Collections(base, ours, theirs org.Collections) org.Collections {
	return org.Collections{
		Unknown: Object(base.Unknown, ours.Unknown, theirs.Unknown),
		List: List(base.List, ours.List, theirs.List, func(c org.Collection) string { return c.Slug },
			func(base, ours, theirs org.Collection) org.Collection {
				theirs.Name, theirs.Sealed = Value(base.Name, ours.Name, theirs.Name), Value(base.Sealed, ours.Sealed, theirs.Sealed)
				theirs.Unknown = Object(base.Unknown, ours.Unknown, theirs.Unknown)
				return theirs
			}),
	}
}

// Members merges an org's members by key, so that one whom both sides added is added once. Whatever
// takes access away wins, also over a device that the other side added for the same person.
func Members(base, ours, theirs org.Members) org.Members {
	key := func(m org.Member) vaultfmt.PublicKey { return m.Key }
	merged := List(base.List, ours.List, theirs.List, key, member)
	var list []org.Member
	for _, m := range merged {
		if slices.ContainsFunc(base.List, func(was org.Member) bool { return was.Key == m.Key }) {
			list = append(list, m)
			continue
		}
		// A new device follows what became of the person's older entries.
		older := slices.DeleteFunc(slices.Clone(base.List), func(was org.Member) bool { return was.Person() != m.Person() })
		stays := len(older) == 0
		for _, was := range older {
			if i := slices.IndexFunc(merged, func(now org.Member) bool { return now.Key == was.Key }); i >= 0 {
				stays, m.Role = true, lesser(m.Role, merged[i].Role)
				m.Grants = slices.DeleteFunc(slices.Clone(m.Grants), func(slug string) bool {
					return slices.Contains(was.Grants, slug) && !slices.Contains(merged[i].Grants, slug)
				})
			}
		}
		// A person whose one device was swapped for another on one side has not been removed.
		if stays || swapped(m, ours.List, older) || swapped(m, theirs.List, older) {
			list = append(list, m)
		}
	}
	return org.Members{List: list, Unknown: Object(base.Unknown, ours.Unknown, theirs.Unknown)}
}

// swapped reports whether a side has the new entry m, and none of the person's older ones.
func swapped(m org.Member, side, older []org.Member) bool {
	has := func(m org.Member) bool {
		return slices.ContainsFunc(side, func(other org.Member) bool { return other.Key == m.Key })
	}
	return has(m) && !slices.ContainsFunc(older, has)
}

func member(base, ours, theirs org.Member) org.Member {
	out := theirs
	if base.ID != "" {
		out.ID, out.DeviceOf = Value(base.ID, ours.ID, theirs.ID), Value(base.DeviceOf, ours.DeviceOf, theirs.DeviceOf)
		out.Name = Value(base.Name, ours.Name, theirs.Name)
	}
	if out.Role = Value(base.Role, ours.Role, theirs.Role); ours.Role != base.Role && theirs.Role != base.Role {
		out.Role = lesser(ours.Role, theirs.Role)
	}
	out.Grants, out.Unknown = Set(base.Grants, ours.Grants, theirs.Grants), Object(base.Unknown, ours.Unknown, theirs.Unknown)
	return out
}

func lesser(a, b org.Role) org.Role {
	if a == org.RoleOwner || b == org.RoleMember {
		return b
	}
	return a
}
