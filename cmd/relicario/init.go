package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/vault"
)

func initCommand() *cobra.Command {
	cmd := command("init [NAME]", "Create a personal vault", "relicario init --invite CODE", cobra.MaximumNArgs(1), func(r *run) error {
		creation, err := r.creation(cmp.Or(r.arg(0), vault.DefaultName))
		if err != nil {
			return err
		}
		v, err := r.Init(r.cmd.Context(), creation)
		if err != nil {
			return err
		}
		defer v.Close()
		r.notef("Created the vault %q.\n\nBack up these two, apart from each other. Without both, nobody can open the vault:\n"+
			"  1. your passphrase\n  2. the key file %s\n\n%s", v.Place.Name, v.KeyFilePath(), nextStep(creation))
		return r.finishNewVault(v)
	})
	cmd.Flags().String("name", "", "what the vault calls this device (default: the host name)")
	return deviceFlags(destinationFlags(cmd))
}

func nextStep(c vault.Creation) string {
	if c.Invite == "" && c.URL == "" {
		return "The vault is on this device alone, so back up its folder too (relicario path), or give it a server (relicario remote)."
	}
	return "To get back in after losing every device, print a kit, which holds the key file too: relicario recovery create"
}

func (r *run) creation(name string) (vault.Creation, error) {
	destination, err := r.destination()
	return vault.Creation{Name: name, Destination: destination, Device: r.deviceChoice(), DeviceName: r.flag("name")}, err
}

func (r *run) finishNewVault(v *vault.Vault) error {
	if err := r.sync(v); err != nil {
		return err
	}
	return r.emitVault(v)
}

// emitVault gives scripts a new vault's status. People have had their notice.
func (r *run) emitVault(v *vault.Vault) error {
	if !cli.WantsJSON(r.cmd) {
		return nil
	}
	status, err := v.Status()
	if err != nil {
		return err
	}
	return emit(r, status, nil)
}
