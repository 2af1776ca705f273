package main

import (
	"cmp"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func initCommand() *cobra.Command {
	cmd := command("init [NAME]", "Create a personal vault", "relicario init --invite CODE\nrelicario init --image beach.jpg --image-out reference.jpg",
		cobra.MaximumNArgs(1), (*run).initVault)
	cmd.Flags().String("name", "", "what the vault calls this device (default: the host name)")
	cmd.Flags().String("image-out", "", "hide a new second factor in a copy of --image, and write that to a new `file`")
	return deviceFlags(destinationFlags(cmd))
}

func (r *run) initVault() error {
	r.Ring.Judge = r.judge
	creation, err := r.creation(cmp.Or(r.arg(0), vault.DefaultName))
	if err != nil {
		return err
	}
	reference := r.flag("image-out")
	if reference != "" {
		if err := r.makeReference(reference); err != nil {
			return err
		}
	}
	v, err := r.Init(r.cmd.Context(), creation)
	if err != nil {
		// A photo that opens no vault would only be mistaken for one that does.
		if state, _ := r.Ring.Home.Place(creation.Name).ReadState(); reference != "" && state.KeyFile != r.KeyFile {
			_ = os.Remove(reference)
		}
		return err
	}
	defer v.Close()
	factor := "the key file " + v.KeyFilePath()
	if r.flag("image") != "" {
		factor = "the photo " + v.KeyFilePath() + ", which holds a secret, so keep it private"
	}
	r.notef("Created the vault %q.\n\nBack up these two, apart from each other. Without both, nobody can open the vault:\n"+
		"  1. your passphrase\n  2. %s\n\n%s", v.Place.Name, factor, nextStep(creation))
	return r.finishNewVault(v)
}

// makeReference writes a photo with a new secret. The vault then reads its second factor from that file, which proves it.
func (r *run) makeReference(path string) error {
	if r.flag("image") == "" {
		return failure.Usage.Errorf("--image-out names the copy of a photo; name the photo with --image")
	}
	photo, err := r.hide(vaultfmt.Factor(vaultfmt.NewKey()), r.flag("image"))
	if err != nil {
		return err
	}
	if r.KeyFile, err = filepath.Abs(path); err != nil {
		return err
	}
	return createFileWith(path, photo)
}

func nextStep(c vault.Creation) string {
	if c.Invite == "" && c.URL == "" {
		return "The vault is on this device alone, so back up its folder too (relicario path), or give it a server (relicario remote)."
	}
	return "To get back in after losing every device, print a kit, which holds the second factor too: relicario recovery create"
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
	return emitJSON(r, status)
}
