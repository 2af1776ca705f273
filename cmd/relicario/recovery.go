package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/terminal"
	"github.com/relicario-vault/relicario/internal/ticket"
	"github.com/relicario-vault/relicario/internal/vault"
)

func recoveryCommand() *cobra.Command {
	use := command("use KIT [NAME]", "Get a vault back with its kit and passphrase, and enrol this device",
		"relicario recovery use kit.txt", cobra.RangeArgs(1, 2), (*run).useKit)
	use.Flags().String("name", "", "what the vault calls this device (default: the host name)")
	use.Flags().String("remote", "", "the vault's `URL`, if it has moved since the kit was made")
	return cli.Group("recovery", "Prepare for losing every device, and recover from it",
		command("create", "Enrol a spare key, and print it as a kit", "relicario recovery create | lpr", cobra.NoArgs, onVault((*run).createKit)),
		deviceFlags(hostKeyFlag(use)))
}

func (r *run) createKit(v *vault.Vault) error {
	name, kit, err := v.CreateKit()
	if err != nil {
		return fmt.Errorf("a kit is made once the server has enrolled its key: %w", err)
	}
	r.notef("Print this kit, and keep it away from your devices and your passphrase. With the passphrase, it opens the vault:\n"+
		"  relicario recovery use KIT\nIf it is lost: relicario device revoke %s\n", name)
	return emit(r, map[string]string{"kit": kit.Code(), "device": name}, func(w io.Writer) {
		if !terminal.Is(os.Stdout) {
			fmt.Fprintln(w, kit.Code())
			return
		}
		// In short groups it can be copied by hand.
		for line := range slices.Chunk([]byte(kit.Code()), 50) {
			fmt.Fprintf(w, "%s\n", bytes.Join(slices.Collect(slices.Chunk(line, 5)), []byte(" ")))
		}
	})
}

func (r *run) useKit() error {
	text, err := r.readCode(r.arg(0), "the kit")
	if err != nil {
		return err
	}
	kit, err := ticket.ParseKit(text)
	if err != nil {
		return err
	}
	creation, err := r.creation(r.arg(1))
	if err != nil {
		return err
	}
	v, err := r.Recover(r.cmd.Context(), kit, creation)
	if err != nil {
		return err
	}
	defer v.Close()
	r.notef("Recovered %q, and enrolled this device. Now revoke the lost ones: relicario device list", v.Place.Name)
	return r.emitVault(v)
}
