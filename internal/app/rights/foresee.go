package rights

import (
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/access"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/snapshot"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/org/org2"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Forecast is what a change would do. The rules still judge the commit.
type Forecast struct {
	Takes, Gives bool
	// Promotes is set if it makes someone an owner or admin.
	Promotes bool
	// Closed lists the collections that someone could no longer open.
	Closed   []string
	Warnings []string
}

// Foresee fails with the reason why a change would be refused, or would not do what it says.
func (t *Table) Foresee(c Change) (Forecast, error) {
	if err := t.checkFormat(c); err != nil {
		return Forecast{}, err
	}
	lists := &snapshot.Lists{Members: t.Members.Clone(), Revoked: slices.Clone(t.Revoked)}
	if err := t.draft(lists, c); err != nil {
		return Forecast{}, err
	}
	// For what format 1 can do, its rules are those of format 2.
	if r := hooks.ForeseePolicy(t.Policy, lists.Members, lists.Revoked, t.Device, t.Now); r != nil {
		return Forecast{}, refusalError(r)
	}
	after, err := org2.NewPolicy(lists.Members, t.Collections, lists.Revoked)
	if err != nil {
		return Forecast{}, err
	}
	changes := access.Diff(access.OfOrg2("", t.Policy), access.OfOrg2("", after), t.Now)
	f := Forecast{
		Takes:    slices.ContainsFunc(changes, access.Change.Takes),
		Gives:    slices.ContainsFunc(changes, access.Change.Gives),
		Promotes: slices.ContainsFunc(changes, func(c access.Change) bool { return c.Kind == access.Promoted }),
		Closed:   t.closedBy(after),
	}
	if c.Kind == SetGrant {
		if err := t.noteOtherSources(&f, c, after); err != nil {
			return Forecast{}, err
		}
	}
	warnings, err := t.warningsOf(c, after)
	f.Warnings = append(f.Warnings, warnings...)
	return f, err
}

func refusalError(r *hooks.Refusal) error {
	if r.Remedy == "" {
		return failure.Refused.Errorf("%s", r.Cause)
	}
	return failure.Refused.Errorf("%s; %s", r.Cause, r.Remedy)
}

func (t *Table) checkFormat(c Change) error {
	switch {
	case t.IsFormat2:
	case c.Kind == SetGrant && c.Level == org2.Read:
		return failure.Usage.Errorf("read-only access takes the upgrade to format 2")
	case c.Kind == SetExpiry:
		return failure.Usage.Errorf("an expiry takes the upgrade to format 2")
	case c.Kind == RevokeDevice && (t.Me() == nil || !t.Me().Role.Manages()):
		return failure.Refused.Errorf("in format 1 only an owner or admin removes a device")
	}
	return nil
}

func (t *Table) draft(lists *snapshot.Lists, c Change) error {
	if c.Collection != "" && t.Collection(c.Collection) == nil {
		return failure.NotFound.Errorf("the org no longer has the collection %q", c.Collection)
	}
	if c.Kind == SetTeamGrant || c.Kind == RemoveTeam {
		return t.draftTeam(lists, c)
	}
	person := lists.Person(c.Person)
	if person == nil {
		return failure.NotFound.Errorf("this person is no longer in the org")
	}
	switch c.Kind {
	case SetGrant:
		person.Set(c.Collection, c.Level)
	case SetRole:
		person.Role = c.Role
	case SetExpiry:
		person.ExpiresAt = c.ExpiresAt
	case JoinTeam:
		snapshot.LeaveTeam(person, c.Team)
		person.Teams = append(person.Teams, c.Team)
	case LeaveTeam:
		snapshot.LeaveTeam(person, c.Team)
	case RemovePerson:
		lists.Former = append(lists.Former, c.Person)
		lists.People = slices.DeleteFunc(lists.People, func(p org2.Person) bool { return p.ID == c.Person })
	case RevokeDevice:
		at := slices.IndexFunc(person.Devices, func(d org2.Device) bool { return d.ID == c.Device })
		if at < 0 {
			return failure.NotFound.Errorf("%q no longer has this device", person.Name)
		}
		lists.Revoked = append(lists.Revoked, vaultfmt.Revocation{Name: person.Name, Key: person.Devices[at].Key, At: t.Now})
		person.Devices = slices.Delete(person.Devices, at, at+1)
	}
	return nil
}

func (t *Table) draftTeam(lists *snapshot.Lists, c Change) error {
	at := slices.IndexFunc(lists.Teams, func(team org2.Team) bool { return team.Name == c.Team })
	switch {
	case at < 0:
		return failure.NotFound.Errorf("the org no longer has the team %q", c.Team)
	case c.Kind == RemoveTeam:
		lists.Teams = slices.Delete(lists.Teams, at, at+1)
		for i := range lists.People {
			snapshot.LeaveTeam(&lists.People[i], c.Team)
		}
	case c.Collection != "" && t.Collection(c.Collection).Sealed && c.Level > org2.NoAccess:
		return failure.Refused.Errorf("no team can have a sealed collection; grant it to each person")
	default:
		lists.Teams[at].Set(c.Collection, c.Level)
	}
	return nil
}

func (t *Table) closedBy(after *org2.Policy) (slugs []string) {
	for _, c := range t.Collections.List {
		loses := func(d org2.Device) bool { return !after.IsEntitled(after.Seat(d.Key), c.Slug, t.Now) }
		if slices.ContainsFunc(t.Entitled(c.Slug, t.Now), loses) {
			slugs = append(slugs, c.Slug)
		}
	}
	return slugs
}

// noteOtherSources keeps a lower grant from passing for a person's access, where their role or a team gives more.
func (t *Table) noteOtherSources(f *Forecast, c Change, after *org2.Policy) error {
	person := after.Person(c.Person)
	switch {
	case after.Allowed(person, c.Collection) <= c.Level:
	case person.Role.Manages() && !t.Collection(c.Collection).Sealed:
		return failure.Refused.Errorf("an %s writes in every collection that is not sealed; change the role first", person.Role)
	case t.Person(c.Person).Level(c.Collection) <= c.Level:
		return failure.Refused.Errorf("a team gives them more; take them out of it, or change the team's grant")
	default:
		f.Warnings = append(f.Warnings, "this lowers their own grant alone, and a team still gives them more")
	}
	if !t.IsFormat2 && c.Level == org2.NoAccess && !t.Collection(c.Collection).Sealed {
		f.Closed = nil
		f.Warnings = append(f.Warnings, "in format 1 this stops them from writing there, but they keep the key to every collection that is not sealed")
	}
	return nil
}

func (t *Table) warningsOf(c Change, after *org2.Policy) (warnings []string, err error) {
	var leaving []org.Member
	if person := t.Person(c.Person); person != nil {
		for _, d := range person.Devices {
			if after.End(d.Key) < t.End(d.Key) {
				leaving = append(leaving, org.Member{Key: d.Key})
			}
		}
	}
	if !after.IsActive(t.Device, t.Now) {
		warnings = append(warnings, "this shuts out the device that you are using")
	}
	if c.Kind == RevokeDevice && len(t.Person(c.Person).Devices) == 1 {
		warnings = append(warnings, "this is their last device, so they cannot add another; to come back, they are removed and invited anew")
	}
	if c.Kind == SetGrant && t.Collection(c.Collection).Sealed && len(after.Entitled(c.Collection, t.Now)) == 0 {
		warnings = append(warnings, fmt.Sprintf("nobody else holds the sealed collection %q, so no member could ever open it again", c.Collection))
	}
	if len(leaving) == 0 {
		return warnings, nil
	}
	err = t.vault.UseOrg(func(o *vault.Org) error {
		stranded, err := o.Stranded(leaving)
		warnings = append(warnings, stranded...)
		return err
	})
	return warnings, err
}

// ForeseeNewcomer fails with the reason why this device could not add a person with that role and those grants.
func (t *Table) ForeseeNewcomer(role org.Role, grants org2.Grants) error {
	members := t.Members.Clone()
	device := org2.Device{ID: vaultfmt.NewID()}
	members.People = append(members.People, org2.Person{ID: vaultfmt.NewID(), Name: "the new person", Role: role, Grants: grants, Devices: []org2.Device{device}})
	if r := hooks.ForeseePolicy(t.Policy, members, t.Revoked, t.Device, t.Now); r != nil {
		return refusalError(r)
	}
	return nil
}
