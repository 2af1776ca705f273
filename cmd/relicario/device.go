package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/shellword"
	"github.com/relicario-vault/relicario/internal/terminal"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func deviceCommand() *cobra.Command {
	key := deviceFlags(command("key", "Print this device's public key, and make one if there is none", "relicario device key", cobra.NoArgs, (*run).deviceKey))
	key.Flags().Bool("new", false, "make a new key, for instance after this one was revoked")
	revoke := command("revoke NAME", "Shut a device out for good", "relicario device revoke phone --since 2026-05-04", cobra.ExactArgs(1), onVault((*run).revokeDevice))
	revoke.Flags().String("since", "", "when the device was lost, as a `date` or RFC 3339 time; log flags what it signed since")
	list := command("list", "List the keys that can sign", "relicario device list --all", cobra.NoArgs, onVault((*run).listDevices))
	list.Flags().Bool("all", false, "list revoked keys too")
	return cli.Group("device", "Enrol, list and revoke the devices of a personal vault", key,
		command("add NAME KEY", "Enrol another device's key, and print its join code", "relicario device add phone 'ssh-ed25519 AAAA…'",
			cobra.MinimumNArgs(2), onVault((*run).addDevice)),
		command("code NAME", "Print an enrolled device's join code again", "relicario device code phone", cobra.ExactArgs(1),
			onVault(func(r *run, v *vault.Vault) error {
				device, err := v.FindDevice(r.arg(0))
				if err != nil {
					return err
				}
				return r.emitJoinCode(v, device.Key)
			})),
		revoke, list)
}

func (r *run) deviceKey() error {
	key, err := r.Ring.ChooseDevice(r.deviceChoice())
	if err == nil {
		// The key that is shown is the one that a clone by URL then uses.
		err = r.Ring.Home.SetDefaultDevice(key)
	}
	if err != nil {
		return err
	}
	r.notef("This device's fingerprint is %s. On a device that has the vault, run:\n  relicario device add NAME KEY\nor for an org:\n  relicario org member add NAME KEY", key.Fingerprint())
	return emitLine(r, map[string]string{"public_key": key.OpenSSH(), "fingerprint": key.Fingerprint()}, key.OpenSSH())
}

func (r *run) addDevice(v *vault.Vault) error {
	key, err := r.readKey(r.args[1:])
	if err == nil {
		err = v.AddDevice(r.arg(0), key)
	}
	if err != nil {
		return err
	}
	return r.emitNewJoinCode(v, key, "relicario device code "+shellword.Quote(r.arg(0)))
}

// emitNewJoinCode follows an enrolment. There is no code until the server has that, and again is the command to get it later.
func (r *run) emitNewJoinCode(v *vault.Vault, key vaultfmt.PublicKey, again string) error {
	if url, err := v.RemoteURL(); err == nil && (url == "" || r.isSet("no-sync")) {
		r.notef("The key is enrolled here. Once a server has the vault with that change, get the join code with: %s", again)
		return nil
	}
	if err := r.emitJoinCode(v, key); err != nil {
		return fmt.Errorf("%w\nThe key is enrolled here. Get its join code later with: %s", err, again)
	}
	return nil
}

func (r *run) emitJoinCode(v *vault.Vault, key vaultfmt.PublicKey) error {
	join, err := v.JoinCode(key)
	if err != nil {
		return err
	}
	r.notef("Check that the new device showed the fingerprint %s.\nThere, run relicario clone with this code. It must show the vault's fingerprint, %s.",
		key.Fingerprint(), v.Fingerprint())
	return emitLine(r, map[string]string{"code": join.Code(), "fingerprint": key.Fingerprint(), "vault_fingerprint": v.Fingerprint()}, join.Code())
}

func (r *run) listDevices(v *vault.Vault) error {
	devices, err := v.Devices()
	if err != nil {
		return err
	}
	devices = slices.DeleteFunc(devices, func(d vault.Device) bool { return !d.CanSign && !r.isSet("all") })
	rows := make([][]string, len(devices))
	for i, d := range devices {
		var notes []string
		if d.This {
			notes = append(notes, "this device")
		}
		if d.RevokedAt != nil {
			notes = append(notes, "revoked as of "+cli.Time(*d.RevokedAt))
		}
		rows[i] = []string{d.Name, d.Fingerprint, strings.Join(notes, ", ")}
	}
	return emitTable(r, devices, rows)
}

func (r *run) revokeDevice(v *vault.Vault) error {
	at, err := r.timeFlag("since", r.Now().Unix())
	if err == nil && at > r.Now().Unix() {
		err = failure.Usage.Errorf("--since lies ahead; to let a device expire, edit revoked.json")
	}
	if err != nil {
		return err
	}
	device, err := v.FindDevice(r.arg(0))
	if err == nil {
		err = v.RevokeDevice(device, at)
	}
	if err == nil {
		err = r.syncRemoval(v)
	}
	if err != nil {
		return err
	}
	r.notef("Revoked %q %s.", device.Name, device.Fingerprint)
	for _, name := range r.OrgsListing(r.cmd.Context(), device.Key) {
		r.notef("The org %q lists that key too: relicario org member remove --vault %[1]s %s", name, device.Fingerprint)
	}
	if device.This {
		return nil
	}
	return r.offerRekey(v)
}

func (r *run) offerRekey(v *vault.Vault) error {
	r.notef("It keeps the copy that it has, and the vault's key is unchanged. If the passphrase may be known, run relicario rekey.")
	if r.tty == nil || !terminal.Is(os.Stdin) || cli.WantsJSON(r.cmd) {
		return nil
	}
	if answer, _ := r.tty.Line("Change the passphrase now? [y/N]"); !strings.HasPrefix(strings.ToLower(answer), "y") {
		return nil
	}
	return r.rekey(v)
}
