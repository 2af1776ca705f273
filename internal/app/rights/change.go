package rights

import (
	"slices"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/org/org2"
)

// A Kind is a way to change access.
type Kind string

// The kinds.
const (
	SetGrant     Kind = "grant"
	SetTeamGrant Kind = "teamGrant"
	SetRole      Kind = "role"
	SetExpiry    Kind = "expiry"
	JoinTeam     Kind = "join"
	LeaveTeam    Kind = "leave"
	RemovePerson Kind = "remove"
	RevokeDevice Kind = "revoke"
	RemoveTeam   Kind = "removeTeam"
)

// A Change is one step. It has the fields that its kind needs. Person and Device are ids.
type Change struct {
	Kind                             Kind
	Person, Device, Team, Collection string
	Level                            org2.Level
	Role                             org.Role
	// ExpiresAt is in Unix seconds. Zero is never.
	ExpiresAt int64
}

// Apply makes a change that was chosen from the table with that stamp, and whose warnings the user has seen.
// It fails if the change would by now give access on other lists than those, or call for another warning.
func Apply(v *app.Vault, c Change, stamp string, warned []string) error {
	if stamp == "" {
		return vault.ErrAccessChanged
	}
	v.CatchUp()
	v.SkipCatchUp()
	t, err := Read(v)
	if err != nil {
		return err
	}
	forecast, err := t.Foresee(c)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(forecast.Warnings, func(warning string) bool { return !slices.Contains(warned, warning) }) {
		return vault.ErrAccessChanged
	}
	err = v.UseOrg(func(o *vault.Org) error {
		o.GiveOnlyAt(stamp)
		return nil
	})
	if err != nil {
		return err
	}
	return t.apply(c)
}

func (t *Table) apply(c Change) (err error) {
	v := t.vault
	member := c.Person
	if person := t.Person(c.Person); person != nil && !t.IsFormat2 {
		// The entry that gave the person their id may be gone.
		member = person.Devices[0].ID
	}
	switch c.Kind {
	case SetGrant:
		err = setGrant(v, member, c)
	case SetTeamGrant:
		_, err = v.SetTeamGrants(c.Team, c.Level, c.Collection)
	case SetRole:
		_, err = v.SetRole(member, c.Role)
	case SetExpiry:
		_, err = v.Expire(member, c.ExpiresAt)
	case JoinTeam:
		err = v.JoinTeam(c.Team, member)
	case LeaveTeam:
		_, err = v.LeaveTeam(c.Team, member)
	case RemovePerson:
		_, err = v.RemoveWholePerson(c.Person)
	case RevokeDevice:
		err = t.revoke(c)
	case RemoveTeam:
		_, err = v.RemoveTeam(c.Team)
	default:
		err = failure.Usage.Errorf("%q is no change of access", c.Kind)
	}
	return err
}

func setGrant(v *app.Vault, member string, c Change) (err error) {
	switch c.Level {
	case org2.Write:
		err = v.Grant(member, c.Collection)
	case org2.Read:
		_, err = v.GrantReadOnly(member, c.Collection)
	default:
		_, err = v.Ungrant(member, c.Collection)
	}
	return err
}

func (t *Table) revoke(c Change) (err error) {
	if t.IsFormat2 {
		_, err = t.vault.RevokeOrgDevice(c.Person, c.Device)
		return err
	}
	_, err = t.vault.RemoveMember(c.Device)
	return err
}
