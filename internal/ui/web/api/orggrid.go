package api

import (
	"cmp"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/app/rights"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/org/org2"
)

// An OrgRole is what a person may do to the org itself.
type OrgRole string

func (OrgRole) values() []string {
	return []string{string(org.RoleMember), string(org.RoleAdmin), string(org.RoleOwner)}
}

// An AccessLevel is what someone may do in a collection.
type AccessLevel string

// values are in the order of org2's levels.
func (AccessLevel) values() []string { return []string{"none", "read", "write"} }

func accessLevelOf(level org2.Level) AccessLevel { return AccessLevel(AccessLevel("").values()[level]) }

// level is no access for an unknown word.
func (l AccessLevel) level() org2.Level {
	return org2.Level(max(0, slices.Index(l.values(), string(l))))
}

// An OrgGrid is who may do what in an org.
type OrgGrid struct {
	IsFormat2 bool `json:"isFormat2"`
	// Stamp goes with each change that is chosen from this grid.
	Stamp      string `json:"stamp"`
	MayManage  bool   `json:"mayManage"`
	MayUpgrade bool   `json:"mayUpgrade"`
	// NotInForce words the removals that the server does not have yet.
	NotInForce  []string        `json:"notInForce"`
	Collections []OrgCollection `json:"collections"`
	People      []OrgPerson     `json:"people"`
	Teams       []OrgTeam       `json:"teams"`
	// OneKeyWarning is set while the org has just one key of an owner.
	OneKeyWarning string `json:"oneKeyWarning,omitempty"`
}

// An OrgCollection is a column of the grid.
type OrgCollection struct {
	Slug   string `json:"slug"`
	Sealed bool   `json:"sealed"`
	// Abandoned is set if nobody can open it any more.
	Abandoned bool `json:"abandoned"`
}

// An OrgPerson is a row of the grid. Its cells are in the order of the collections.
type OrgPerson struct {
	ID        string      `json:"id"`
	Name      string      `json:"name"`
	Role      OrgRole     `json:"role"`
	Teams     []string    `json:"teams"`
	ExpiresAt int64       `json:"expiresAt"`
	IsMe      bool        `json:"isMe"`
	HasAccess bool        `json:"hasAccess"`
	Devices   []OrgDevice `json:"devices"`
	Cells     []OrgCell   `json:"cells"`
}

// An OrgDevice is one of a person's.
type OrgDevice struct {
	ID          string `json:"id"`
	Name        string `json:"name"`
	Fingerprint string `json:"fingerprint"`
	IsThis      bool   `json:"isThis"`
	IsActive    bool   `json:"isActive"`
}

// An OrgTeam is a row of the grid.
type OrgTeam struct {
	Name  string    `json:"name"`
	Size  int       `json:"size"`
	Cells []OrgCell `json:"cells"`
}

// An OrgCell is someone's access to one collection.
type OrgCell struct {
	Level AccessLevel `json:"level"`
	// Own is set, with Through, if a role or a team gives access too. It is what their own grant gives.
	Own     AccessLevel `json:"own,omitempty"`
	Through []string    `json:"through,omitempty"`
}

// readRights lends work the table of the org that the list shows.
func readRights[Result any](c *call, name string, work func(*rights.Table) (Result, error)) (Result, error) {
	return read(c, name, func(v *loadedVault) (none Result, err error) {
		t, err := rights.Read(v.reader)
		if err != nil {
			return none, err
		}
		return work(t)
	})
}

func (c *call) orgGrid(p VaultRef) (OrgGrid, error) {
	return read(c, p.Vault, func(v *loadedVault) (OrgGrid, error) {
		t, err := rights.Read(v.reader)
		if err != nil {
			return OrgGrid{}, err
		}
		grid := orgGridOf(t)
		for _, warning := range v.status.Warnings {
			if warning.Has(remedy.AddOwnerKey) {
				grid.OneKeyWarning = word(warning)
			}
		}
		return grid, nil
	})
}

func orgGridOf(t *rights.Table) OrgGrid {
	grid := OrgGrid{IsFormat2: t.IsFormat2, Stamp: t.Stamp, NotInForce: t.Unsent}
	if me := t.Me(); me != nil {
		grid.MayManage = me.Role.Manages()
		grid.MayUpgrade = !t.IsFormat2 && me.Role == org.RoleOwner
	}
	collections := slices.SortedFunc(slices.Values(t.Collections.List), func(a, b org.Collection) int { return cmp.Compare(a.Slug, b.Slug) })
	for _, c := range collections {
		grid.Collections = append(grid.Collections, OrgCollection{c.Slug, c.Sealed, t.IsAbandoned(c)})
	}
	sizes := map[string]int{}
	for i := range t.Members.People {
		person := &t.Members.People[i]
		grid.People = append(grid.People, orgPersonOf(t, person, collections))
		for _, team := range person.Teams {
			sizes[team]++
		}
	}
	for _, team := range t.Members.Teams {
		row := OrgTeam{Name: team.Name, Size: sizes[team.Name]}
		for _, c := range collections {
			row.Cells = append(row.Cells, OrgCell{Level: accessLevelOf(team.Level(c.Slug))})
		}
		grid.Teams = append(grid.Teams, row)
	}
	slices.SortStableFunc(grid.People, func(a, b OrgPerson) int { return cmp.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name)) })
	slices.SortFunc(grid.Teams, func(a, b OrgTeam) int { return cmp.Compare(a.Name, b.Name) })
	return grid
}

func orgPersonOf(t *rights.Table, p *org2.Person, collections []org.Collection) OrgPerson {
	row := OrgPerson{ID: p.ID, Name: p.Name, Role: OrgRole(p.Role), Teams: p.Teams, ExpiresAt: p.ExpiresAt, HasAccess: t.HasAccess(p)}
	for _, d := range p.Devices {
		row.IsMe = row.IsMe || d.Key == t.Device
		row.Devices = append(row.Devices, OrgDevice{d.ID, d.Name, d.Key.Fingerprint(), d.Key == t.Device, t.IsActive(d.Key, t.Now)})
	}
	for _, c := range collections {
		cell := OrgCell{Level: accessLevelOf(t.Allowed(p, c.Slug))}
		cell.Through = slices.DeleteFunc(app.SourcesOf(t.Policy, p, c), func(source string) bool { return source == "grant" })
		if len(cell.Through) > 0 {
			cell.Own = accessLevelOf(p.Level(c.Slug))
		}
		row.Cells = append(row.Cells, cell)
	}
	return row
}
