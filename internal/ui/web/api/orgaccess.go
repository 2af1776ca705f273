package api

import (
	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/app/rights"
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/org"
)

// An AccessChangeKind is a way to change access.
type AccessChangeKind string

func (AccessChangeKind) values() (kinds []string) {
	for _, kind := range []rights.Kind{
		rights.SetGrant, rights.SetTeamGrant, rights.SetRole, rights.SetExpiry, rights.JoinTeam, rights.LeaveTeam,
		rights.RemovePerson, rights.RevokeDevice, rights.RemoveTeam,
	} {
		kinds = append(kinds, string(kind))
	}
	return kinds
}

// An AccessChange has the fields that its kind needs. Person and Device are ids.
type AccessChange struct {
	Kind       AccessChangeKind `json:"kind"`
	Person     string           `json:"person,omitempty"`
	Device     string           `json:"device,omitempty"`
	Team       string           `json:"team,omitempty"`
	Collection string           `json:"collection,omitempty"`
	Level      AccessLevel      `json:"level,omitempty"`
	Role       OrgRole          `json:"role,omitempty"`
	// ExpiresAt is in Unix seconds. Zero is never, and a time that has passed is now.
	ExpiresAt int64 `json:"expiresAt,omitempty"`
}

func (a AccessChange) at(now int64) rights.Change {
	change := rights.Change{
		Kind: rights.Kind(a.Kind), Person: a.Person, Device: a.Device, Team: a.Team, Collection: a.Collection,
		Level: a.Level.level(), Role: org.Role(a.Role),
	}
	if a.ExpiresAt != 0 {
		change.ExpiresAt = max(a.ExpiresAt, now)
	}
	return change
}

// AccessChoices are the changes that a screen offers.
type AccessChoices struct {
	VaultRef
	Changes []AccessChange `json:"changes"`
}

// An AccessForecast is what one change would do, or why it cannot be made.
type AccessForecast struct {
	Refusal  string `json:"refusal,omitempty"`
	Takes    bool   `json:"takes"`
	Promotes bool   `json:"promotes"`
	// Closed lists the collections that someone could no longer open.
	Closed   []string `json:"closed"`
	Warnings []string `json:"warnings"`
}

func (c *call) foreseeAccess(p AccessChoices) ([]AccessForecast, error) {
	return readRights(c, p.Vault, func(t *rights.Table) (forecasts []AccessForecast, _ error) {
		for _, change := range p.Changes {
			f, err := t.Foresee(change.at(t.Now))
			forecasts = append(forecasts, AccessForecast{reasonOf(err), f.Takes, f.Promotes, f.Closed, f.Warnings})
		}
		return forecasts, nil
	})
}

// reasonOf is empty for nil.
func reasonOf(refusal error) string {
	if refusal == nil {
		return ""
	}
	return word(advice.Of(refusal))
}

// ChosenAccess is a change, with the grid's stamp and the forecast's warnings as the user saw them.
type ChosenAccess struct {
	VaultRef
	Change AccessChange `json:"change"`
	Stamp  string       `json:"stamp"`
	Warned []string     `json:"warned"`
}

// An AccessOutcome follows a change that was committed.
type AccessOutcome struct {
	// NotInForce is set for a removal that the server does not have yet.
	NotInForce bool `json:"notInForce"`
}

func (c *call) changeAccess(p ChosenAccess) (AccessOutcome, error) {
	wanted := p.Change.at(c.session.Now().Unix())
	forecast, err := readRights(c, p.Vault, func(t *rights.Table) (rights.Forecast, error) { return t.Foresee(wanted) })
	if err != nil {
		return AccessOutcome{}, err
	}
	if forecast.Promotes {
		prove := func(v *app.Vault) (None, error) { return None{}, c.prove(v, "An admin or owner can let others in.") }
		if _, err := inspect(c, p.Vault, prove); err != nil {
			return AccessOutcome{}, err
		}
	}
	apply := func(v *app.Vault) error { return rights.Apply(v, wanted, p.Stamp, p.Warned) }
	if !forecast.Takes {
		_, err := changeOrg(c, p.Vault, apply)
		return AccessOutcome{}, err
	}
	if _, err := takeAccess(c, p.Vault, apply); err != nil {
		return AccessOutcome{}, err
	}
	// One who has just left the org can no longer read its table.
	isWaiting, _ := readRights(c, p.Vault, func(t *rights.Table) (bool, error) { return len(t.Unsent) > 0, nil })
	return AccessOutcome{NotInForce: isWaiting}, nil
}
