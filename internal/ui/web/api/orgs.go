package api

import (
	"strings"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/ticket"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/org/org2"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func orgMethods() []method {
	return []method{
		define("orgs.create", (*call).createOrg),
		define("orgs.grid", (*call).orgGrid),
		define("orgs.foresee", (*call).foreseeAccess),
		define("orgs.change", (*call).changeAccess),
		define("orgs.addCollection", (*call).addOrgCollection),
		define("orgs.removeCollection", (*call).removeOrgCollection),
		define("orgs.addTeam", (*call).addOrgTeam),
		define("orgs.inviteLimits", (*call).inviteLimits),
		define("orgs.invite", (*call).invitePerson),
		define("orgs.exposed", (*call).orgExposed),
		define("orgs.audit", (*call).orgAudit),
		define("orgs.planUpgrade", (*call).planOrgUpgrade),
		define("orgs.upgrade", (*call).upgradeOrg),
	}
}

// NewOrg is kept on the server of the vault Beside, or else on that of the Invite.
type NewOrg struct {
	Name   string `json:"name"`
	Owner  string `json:"owner"`
	Beside string `json:"beside"`
	Invite string `json:"invite"`
}

func (p NewOrg) check() error {
	if err := ticket.CheckVaultName(p.Name); err != nil {
		return atField("name", err)
	}
	if strings.TrimSpace(p.Owner) == "" {
		return atField("owner", failure.Usage.Errorf("type the name by which the others will know you"))
	}
	if p.Beside != "" {
		return nil
	}
	if ticket.IsEnrolment(p.Invite) {
		return atField("invite", failure.Usage.Errorf("this code joins a vault that exists; go back and choose “Join an org”"))
	}
	_, err := ticket.ParseInvite(p.Invite)
	return atField("invite", err)
}

// createOrg leaves the first push to the syncer, whose standing tells how that went.
func (c *call) createOrg(p NewOrg) (None, error) {
	defer c.clearProgress()
	p.Invite = strings.TrimSpace(p.Invite)
	if err := p.check(); err != nil {
		return None{}, err
	}
	options := app.CreateOptions{Name: p.Name, DeviceName: strings.TrimSpace(p.Owner), OrgFormat: org2.Version}
	options.Device.Costs = vaultfmt.DefaultKDF()
	var v *app.Vault
	var err error
	if p.Beside != "" {
		v, err = c.session.InitOrgBeside(c.cycle.ctx, options, p.Beside)
	} else {
		options.Invite = p.Invite
		v, err = c.session.InitOrg(c.cycle.ctx, options)
	}
	if err != nil {
		return None{}, err
	}
	v.Close()
	c.cycle.reload(p.Name)
	return None{}, nil
}

// NewOrgCollection describes one. A sealed one is granted to its creator.
type NewOrgCollection struct {
	VaultRef
	Slug   string `json:"slug"`
	Sealed bool   `json:"sealed"`
}

func (c *call) addOrgCollection(p NewOrgCollection) (None, error) {
	return changeOrg(c, p.Vault, func(v *app.Vault) error {
		return usageAt("name", v.AddCollection(org.Collection{Slug: p.Slug, Sealed: p.Sealed}))
	})
}

// OrgCollectionRemoval drops an empty collection, or with Unread a sealed one that nobody can open.
type OrgCollectionRemoval struct {
	VaultRef
	Slug   string `json:"slug"`
	Unread bool   `json:"unread"`
}

func (c *call) removeOrgCollection(p OrgCollectionRemoval) (None, error) {
	return changeOrg(c, p.Vault, func(v *app.Vault) error {
		if p.Unread {
			return v.DeleteAbandoned(p.Slug)
		}
		return v.RemoveCollection(p.Slug)
	})
}

// NewOrgTeam has no grants or people at first.
type NewOrgTeam struct {
	VaultRef
	Name string `json:"name"`
}

func (c *call) addOrgTeam(p NewOrgTeam) (None, error) {
	return changeOrg(c, p.Vault, func(v *app.Vault) error { return usageAt("name", v.AddTeam(p.Name)) })
}

// usageAt blames a field for a mistake of the user's, and not for other faults.
func usageAt(field string, err error) error {
	if failure.Usage.Is(err) {
		return atField(field, err)
	}
	return err
}
