package api

import (
	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/app/rights"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/org/org2"
)

// InviteLimits say what this device can give a new person.
type InviteLimits struct {
	Roles []OrgRole `json:"roles"`
	// Levels lists those that can be given, by collection. Refusals says why the others cannot.
	Levels   map[string][]AccessLevel `json:"levels"`
	Refusals map[string]string        `json:"refusals"`
}

func (c *call) inviteLimits(p VaultRef) (InviteLimits, error) {
	return readRights(c, p.Vault, func(t *rights.Table) (InviteLimits, error) {
		limits := InviteLimits{Levels: map[string][]AccessLevel{}, Refusals: map[string]string{}}
		for _, role := range OrgRole("").values() {
			if t.ForeseeNewcomer(org.Role(role), org2.Grants{}) == nil {
				limits.Roles = append(limits.Roles, OrgRole(role))
			}
		}
		for _, collection := range t.Collections.List {
			limits.addCollection(t, collection.Slug)
		}
		return limits, nil
	})
}

func (l InviteLimits) addCollection(t *rights.Table, slug string) {
	l.Levels[slug] = []AccessLevel{accessLevelOf(org2.NoAccess)}
	for _, level := range []org2.Level{org2.Read, org2.Write} {
		if level == org2.Read && !t.IsFormat2 {
			continue
		}
		var grants org2.Grants
		grants.Set(slug, level)
		if err := t.ForeseeNewcomer(org.RoleMember, grants); err != nil {
			l.Refusals[slug] = reasonOf(err)
			return
		}
		l.Levels[slug] = append(l.Levels[slug], accessLevelOf(level))
	}
}

// An InvitedPerson is what a new person is to get, as chosen from the grid with that stamp.
type InvitedPerson struct {
	VaultRef
	Stamp     string                 `json:"stamp"`
	Name      string                 `json:"name"`
	Role      OrgRole                `json:"role"`
	Grants    map[string]AccessLevel `json:"grants"`
	Teams     []string               `json:"teams"`
	ExpiresAt int64                  `json:"expiresAt"`
}

func (c *call) invitePerson(p InvitedPerson) (NewInvitation, error) {
	role, err := org.ParseRole(string(p.Role))
	if err != nil {
		return NewInvitation{}, atField("role", failure.Usage.Wrap(err))
	}
	if p.ExpiresAt != 0 && p.ExpiresAt <= c.session.Now().Unix() {
		return NewInvitation{}, atField("expires", failure.Usage.Errorf("that day has passed; choose a later one, or none"))
	}
	grants, err := readRights(c, p.Vault, func(t *rights.Table) (grants org2.Grants, _ error) {
		for _, collection := range t.Collections.List {
			grants.Set(collection.Slug, p.Grants[collection.Slug].level())
		}
		return grants, t.CheckStamp(p.Stamp)
	})
	if err != nil {
		return NewInvitation{}, err
	}
	person := app.InvitedPerson{Role: role, Writable: grants.Writable, ReadOnly: grants.ReadOnly, Teams: p.Teams, ExpiresAt: p.ExpiresAt}
	return c.invite(p.Vault, app.InviteOptions{Name: p.Name, Person: &person})
}
