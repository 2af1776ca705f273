package main

import (
	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/vault"
)

func backupCommand() *cobra.Command {
	return cli.Group("backup", "Keep a vault with its history in one file, and get it back",
		command("export FILE.relbak", "Write the vault to a new file, still encrypted",
			"relicario backup export personal.relbak", cobra.ExactArgs(1), onVault((*run).exportBackup)),
		deviceFlags(command("restore FILE.relbak [NAME]", "Verify a backup, and make a new vault of it",
			"relicario backup restore personal.relbak --key-file vault.key\nrelicario backup restore acme.relbak --device-key id_ed25519",
			cobra.RangeArgs(1, 2), (*run).restoreBackup)))
}

func (r *run) exportBackup(v *vault.Vault) error {
	backup, err := v.ExportBackup(r.arg(0))
	if err != nil {
		return err
	}
	r.notef("Wrote %q to %s.", v.Place.Name, backup.File)
	if v.IsOrg() {
		r.notef("The device key is not inside, and a restore takes a member's. This device keeps its own in %s; back that up in another place.", backup.Needs)
	} else {
		r.notef("The second factor is not inside, and a restore takes it and the passphrase. It is the key file %s; back that up in another place.\n"+
			"Nor is the device key, without which a restored vault can only be read. relicario recovery create prints a spare one.", backup.Needs)
	}
	if backup.RefusedLeftOut > 0 {
		r.notef("Warning: refused changes that are not inside: %d. relicario refused shows them.", backup.RefusedLeftOut)
	}
	return emitJSON(r, backup)
}

func (r *run) restoreBackup() error {
	v, enrolled, err := r.RestoreBackup(r.cmd.Context(), vault.Restoration{File: r.arg(0), Name: r.arg(1), Device: r.deviceChoice()})
	if err != nil {
		return err
	}
	defer v.Close()
	r.inOrg = v.IsOrg()
	r.notef("Restored %q. Its fingerprint is %s. It has no remote; relicario remote gives it one.", v.Place.Name, v.Fingerprint())
	if !enrolled && !v.IsOrg() {
		r.notef("This device's key is not enrolled, so you can read the vault but not change it. To go on, do one of these:\n" +
			"  - on an enrolled device, run relicario device add with what relicario device key prints here; then run relicario remote URL here\n" +
			"  - restore again under another name, with an enrolled key as --device-key\n" +
			"  - with a recovery kit, unpack the backup with tar --zstd -xf, and run relicario recovery use KIT NAME --remote ./vault.git\n" +
			"  - with none of these, make a new vault with relicario init NAME, and bring the items over with relicario copy")
	}
	return r.emitVault(v)
}
