package api

import (
	"slices"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
)

// An OwnDevice is a key of the user's in one vault.
type OwnDevice struct {
	Name        string `json:"name"`
	Fingerprint string `json:"fingerprint"`
	IsThis      bool   `json:"isThis"`
	IsKit       bool   `json:"isKit"`
	HasAccess   bool   `json:"hasAccess"`
	// RevokedAt is in Unix seconds, or zero. It may lie ahead.
	RevokedAt int64 `json:"revokedAt"`
	// NotInForce is set for a key that is shut out here, while the server is not known to have that.
	NotInForce bool `json:"notInForce"`
}

// VaultDevices are the user's keys in one vault.
type VaultDevices struct {
	Vault   string      `json:"vault"`
	IsOrg   bool        `json:"isOrg"`
	Devices []OwnDevice `json:"devices"`
	// Problem is why they cannot be listed.
	Problem *Problem `json:"problem,omitzero"`
}

// InviteDeviceParams describe a further device of one's own.
type InviteDeviceParams struct {
	Vault string `json:"vault"`
	Name  string `json:"name"`
	// WithOrgs has a device of a personal vault get every org too.
	WithOrgs bool `json:"withOrgs"`
}

// A DeviceLoss names a device, and says when it was lost.
type DeviceLoss struct {
	Vault       string `json:"vault"`
	Fingerprint string `json:"fingerprint"`
	// Since is in Unix seconds, or zero for a device that was not lost.
	Since int64 `json:"since"`
}

// RevokeOwnDeviceParams are the decisions of a revocation. In an org only the device counts.
type RevokeOwnDeviceParams struct {
	DeviceLoss
	// Keep has the fingerprints of the suspects that stay in.
	Keep     []string `json:"keep"`
	FromOrgs bool     `json:"fromOrgs"`
}

// A SuspectDevice was let in through a lost one, perhaps after the loss.
type SuspectDevice struct {
	Name        string `json:"name"`
	Fingerprint string `json:"fingerprint"`
}

func deviceMethods() []method {
	return []method{
		define("devices.list", (*call).listOwnDevices),
		define("devices.invite", (*call).inviteDevice),
		define("devices.suspects", (*call).listSuspects),
		define("devices.revoke", (*call).revokeOwnDevice),
	}
}

func (c *call) listOwnDevices(None) (all []VaultDevices, err error) {
	for _, state := range c.cycle.vaultStates() {
		devices, err := read(c, state.Name, ownDevicesOf)
		all = append(all, VaultDevices{state.Name, state.IsOrg, devices, problemOf(err)})
	}
	return all, nil
}

func ownDevicesOf(v *loadedVault) (listed []OwnDevice, err error) {
	devices, err := v.reader.OwnDevices()
	for _, d := range devices {
		one := OwnDevice{Name: d.Name, Fingerprint: d.Fingerprint, IsThis: d.This, IsKit: d.IsKit, HasAccess: d.CanSign, NotInForce: d.NotInForce}
		if d.RevokedAt != nil {
			one.RevokedAt = *d.RevokedAt
		}
		listed = append(listed, one)
	}
	return listed, err
}

func (c *call) inviteDevice(p InviteDeviceParams) (NewInvitation, error) {
	return c.invite(p.Vault, app.InviteOptions{Name: p.Name, WithOrgs: p.WithOrgs})
}

func (c *call) listSuspects(p DeviceLoss) ([]SuspectDevice, error) {
	return inspect(c, p.Vault, func(v *app.Vault) (listed []SuspectDevice, err error) {
		suspects, err := v.Suspects(p.Fingerprint, time.Unix(p.Since, 0))
		for _, d := range suspects {
			listed = append(listed, SuspectDevice{d.Name, d.Fingerprint})
		}
		return listed, err
	})
}

// revokeOwnDevice asks for no passphrase, since nothing may hold up a removal.
func (c *call) revokeOwnDevice(p RevokeOwnDeviceParams) (None, error) {
	if p.Since > c.session.Now().Unix() {
		return None{}, atField("since", failure.Usage.Errorf("that day lies ahead; choose today or an earlier one"))
	}
	options := app.RevokeOptions{Device: p.Fingerprint, Keep: p.Keep, FromOrgs: p.FromOrgs, CommitsFirst: true}
	if p.Since != 0 {
		options.Since = time.Unix(p.Since, 0)
	}
	if p.FromOrgs {
		defer c.claimOrgs()()
	}
	return takeAccess(c, p.Vault, func(v *app.Vault) error {
		if v.IsOrg() {
			return v.RemoveOrgKey(p.Fingerprint)
		}
		return v.RevokeDevice(options)
	})
}

// claimOrgs does for every org what change does for one vault, for work that may commit to any of them.
func (c *call) claimOrgs() (done func()) {
	orgs := slices.DeleteFunc(c.cycle.vaultStates(), func(v VaultState) bool { return !v.IsOrg })
	var releases []func()
	for _, org := range orgs {
		releases = append(releases, c.cycle.giveWaySoon(org.Name), c.cycle.onlineWork.interruptSoon(org.Name))
	}
	return func() {
		for _, release := range releases {
			release()
		}
		for _, org := range orgs {
			c.cycle.reload(org.Name)
			c.cycle.sendSoon(org.Name)
		}
	}
}
