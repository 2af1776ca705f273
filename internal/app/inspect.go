package app

import (
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/git/access"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// Status never asks for a passphrase, and does not use the network.
func (v *Vault) Status() (Status, error) {
	status, err := Get(v, (*vault.Vault).Status)
	if v.IsOrg() {
		status.Alarms = append(status.Alarms, v.revokedMemberAlarms()...)
		for _, messages := range [][]advice.Message{status.Alarms, status.Warnings} {
			for i := range messages {
				messages[i] = messages[i].InOrg()
			}
		}
	}
	return status, err
}

// revokedMemberAlarms names the members whose keys a personal vault of this device's has revoked.
func (v *Vault) revokedMemberAlarms() (alarms []advice.Message) {
	members, _, _ := v.Roster() // The status has reported a roster that cannot be read.
	revoked := v.session.RevokedKeys(v.ctx)
	for _, m := range members {
		if where, found := revoked[m.Key]; found {
			alarm := advice.Say("the key of %s is revoked in your vault %q, and is still a member here", access.Describe(m.Name, m.Key), where)
			shutOut := remedy.RemoveRevokedMember
			if v.isFormat2() {
				shutOut = remedy.RevokeInOrg
			}
			alarms = append(alarms, alarm.With(shutOut, v.Name(), m.ID))
		}
	}
	return alarms
}

// ShutOut is zero unless this device is known to have lost its access.
func (v *Vault) ShutOut() advice.Message { return peek(v, (*vault.Vault).ShutOut) }

// WarnIfShutOut tells a device that is known to have lost its access that what it reads may be stale.
func (v *Vault) WarnIfShutOut() {
	if why := v.ShutOut(); !why.IsZero() {
		v.Notify.Warnf("the values from %q may be out of date, since %s.", v.Name(), why)
	}
}

// Log lists the commits, newest first.
func (v *Vault) Log() ([]LogEntry, error) { return Get(v, (*vault.Vault).Log) }

// Verify checks every commit, and then the server against the witness. Unless historyOnly
// is set, which asks for no passphrase, it decrypts every item and attachment too.
func (v *Vault) Verify(historyOnly bool) (Report, error) {
	return Get(v, func(core *vault.Vault) (Report, error) {
		report, err := core.Verify(historyOnly)
		if err != nil {
			return report, err
		}
		if historyOnly {
			defer core.Ring.StopAsking()()
		}
		return report, core.CheckWitness()
	})
}

// WitnessSetting is nil for a vault without a witness.
func (v *Vault) WitnessSetting() (*WitnessSetting, error) {
	return Get(v, (*vault.Vault).WitnessSetting)
}
