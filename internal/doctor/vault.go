package doctor

import (
	"errors"
	"slices"
	"time"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/githttp"
	"github.com/relicario-vault/relicario/internal/gitstore/remote"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/org"
)

// maxSkew is one period of a one-time code. The server refuses commits from ten minutes on.
const maxSkew = 30 * time.Second

func (e *examination) checkVault(v *vault.Vault) {
	if !v.IsOrg() {
		e.checkSecondFactor(v)
	}
	e.checkClock(v, e.checkRemote(v))
	e.checkRecovery(v)
	status, err := v.Status()
	if err != nil && !failure.Locked.Is(err) {
		e.find("vault", Fault, e.command("verify")+" says more", "%v", err)
	}
	if status.Unpushed > 0 && status.Remote != "" {
		e.find("vault", Warning, e.command("sync"), "%d of its commits are on this device alone", status.Unpushed)
	}
	for _, warning := range status.Warnings {
		if warning != vault.WarningNoRemote {
			e.find("vault", Warning, "", "%s", warning)
		}
	}
}

func (e *examination) checkSecondFactor(v *vault.Vault) {
	if _, err := v.SecondFactor(); err != nil {
		e.find("second factor", Fault, "find your backup of it, and run "+e.command("factor use FILE"), "%v", err)
		return
	}
	e.find("second factor", OK, "", "%s is the right one; keep a copy away from this device", v.KeyFilePath())
}

func (e *examination) checkRemote(v *vault.Vault) vault.Probe {
	probe, err := v.Probe()
	switch {
	case errors.Is(err, vault.ErrNoRemote):
		e.find("remote", Warning, e.command("remote --invite CODE"), "none, so the vault is lost with this device")
	case failure.Locked.Is(err):
		e.find("remote", Skipped, e.command("unlock")+", then this again", "the device key is locked")
	case failure.Unreachable.Is(err):
		e.find("remote", Fault, "check the network and the server; if that has moved, run "+e.command("remote URL"), "%v", err)
	case errors.Is(err, remote.ErrCertificate):
		e.find("remote", Fault, "check this device's clock, and ask the operator about the certificate", "%v", err)
	case failure.Usage.Is(err):
		e.find("remote", Fault, e.command("remote URL"), "%v", err)
	case failure.Refused.Is(err) && probe.HasClock && probe.Ahead.Abs() > githttp.TokenLifetime:
		e.find("remote", Fault, "set the clock right, then run this again", "%v", err)
	case failure.Refused.Is(err):
		e.find("remote", Fault, "have an enrolled device or an admin add the key that relicario device key prints", "%v", err)
	case err != nil:
		e.find("remote", Fault, "ask the operator; if the host key was replaced, run "+e.command("remote URL --host-key FINGERPRINT"), "%v", err)
	case !probe.InStep:
		e.find("remote", Warning, e.command("sync"), "it lets this device in, and has changed since the last sync")
	default:
		e.find("remote", OK, "", "it lets this device in, and has nothing new")
	}
	return probe
}

func (e *examination) checkClock(v *vault.Vault, probe vault.Probe) {
	const remedy = "turn on network time (timedatectl set-ntp true); if this clock is right, tell whoever keeps the other"
	last, err := v.LastChange()
	switch behind := last.Sub(e.Now()); {
	case probe.HasClock && probe.Ahead.Abs() > maxSkew:
		e.find("clock", Fault, remedy, "it differs from the server's by %s, which spoils one-time codes and can get commits refused", probe.Ahead.Round(time.Second))
	case probe.HasClock:
		e.find("clock", OK, "", "it agrees with the server's")
	case err == nil && behind > maxSkew:
		e.find("clock", Fault, remedy, "it is %s behind the vault's last commit", behind.Round(time.Second))
	default:
		e.find("clock", Skipped, "", "no Relicario server was reached to compare it with")
	}
}

func (e *examination) checkRecovery(v *vault.Vault) {
	if v.IsOrg() {
		members, _, err := v.Roster()
		owners := len(slices.DeleteFunc(slices.Clone(members), func(m org.Member) bool { return m.Role != org.RoleOwner }))
		if err == nil && owners > 1 {
			e.find("recovery", OK, "", "%d keys are owners", owners)
		} else {
			e.find("recovery", Warning, "an owner runs "+e.command("org member add NAME KEY --role owner"), "one key is the only owner")
		}
		return
	}
	if hasKit, err := v.HasKit(); err == nil && hasKit {
		e.find("recovery", OK, "", "a recovery kit is enrolled")
	} else {
		e.find("recovery", Warning, e.command("recovery create")+", once the vault has a remote", "there is no recovery kit")
	}
}
