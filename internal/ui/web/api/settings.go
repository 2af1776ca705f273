package api

import (
	"slices"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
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
	return []method{
		define("settings.get", (*call).deviceSettings),
		define("settings.setLockAfter", (*call).setLockAfter),
	}
}

func (c *call) deviceSettings(None) (DeviceSettings, error) {
	settings := DeviceSettings{LockAfter: c.lockAfter.Load() / int64(time.Second)}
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

const (
	lockRecordName   = "lock"
	longestLockAfter = int64(24 * time.Hour / time.Second)
)

type lockRecord struct {
	recordHead
	IdleSeconds int64 `json:"idle_seconds"`
}

func (r lockRecord) isInRange() bool { return r.IdleSeconds > 0 && r.IdleSeconds <= longestLockAfter }

// LockAfterParams hold the idle time.
type LockAfterParams struct {
	Seconds int64 `json:"seconds"`
}

func (c *call) setLockAfter(p LockAfterParams) (None, error) {
	record := lockRecord{newRecordHead(), p.Seconds}
	if !record.isInRange() {
		return None{}, failure.Usage.Errorf("choose a time between a second and a day")
	}
	if err := putRecord(c.options.Records, lockRecordName, record); err != nil {
		return None{}, err
	}
	c.loadLockAfter()
	return None{}, nil
}

// loadLockAfter falls back on the options if no time can be read.
func (e *Engine) loadLockAfter() {
	after := e.options.LockAfter
	var record lockRecord
	if err := getRecord(e.options.Records, lockRecordName, &record); err == nil && record.isInRange() {
		after = time.Duration(record.IdleSeconds) * time.Second
	}
	e.lockAfter.Store(int64(after))
}
