package api

import (
	"slices"

	"github.com/relicario-vault/relicario/internal/app"
)

// DeviceSettings is how this device is set up.
type DeviceSettings struct {
	// LockAfter is the idle time in seconds, or zero for never.
	LockAfter int64        `json:"lockAfter"`
	Vaults    []VaultSetup `json:"vaults"`
}

// A VaultSetup is how one vault is set up here. Only its name and kind are known of one that did not open.
type VaultSetup struct {
	Name        string `json:"name"`
	IsOrg       bool   `json:"isOrg"`
	Fingerprint string `json:"fingerprint"`
	// Server is empty for a vault that lives on this device alone.
	Server string `json:"server"`
	// HasOwnPassphrase is false for an org whose key has none, or has that of an earlier vault in the list.
	HasOwnPassphrase bool `json:"hasOwnPassphrase"`
}

func settingsMethods() []method {
	return []method{define("settings.get", (*call).deviceSettings)}
}

func (c *call) deviceSettings(None) (DeviceSettings, error) {
	settings := DeviceSettings{LockAfter: int64(c.options.LockAfter.Seconds())}
	c.cycle.mu.RLock()
	defer c.cycle.mu.RUnlock()
	for i, v := range c.cycle.vaults {
		setup := VaultSetup{Name: v.info.Name, IsOrg: v.info.IsOrg(), Fingerprint: v.status.Fingerprint, Server: v.status.Remote}
		sharesKey := slices.ContainsFunc(c.cycle.vaults[:i], func(other *loadedVault) bool { return other.info.State.Device == v.info.State.Device })
		setup.HasOwnPassphrase = !setup.IsOrg || !sharesKey && isSealedByPassphrase(v.reader)
		settings.Vaults = append(settings.Vaults, setup)
	}
	return settings, nil
}

func isSealedByPassphrase(v *app.Vault) bool {
	if v == nil {
		return false
	}
	hasPassphrase, err := v.HasPassphrase()
	return err == nil && hasPassphrase
}
