package main

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/vault"
)

func statusCommand() *cobra.Command {
	return command("status", "Say how the vault stands, without the network", "relicario status", cobra.NoArgs, onVault(func(r *run, v *vault.Vault) error {
		s, err := v.Status()
		if err != nil {
			return err
		}
		items, sync := "locked", "nothing to send"
		if s.Unlocked {
			items = fmt.Sprintf("%d, and %d in the trash", s.Items, s.Trashed)
		}
		if s.Unpushed > 0 {
			sync = cli.Count(s.Unpushed, "commit") + " not pushed yet"
		}
		rows := [][]string{
			{"vault", s.Name + " (" + s.Kind + ")"}, {"fingerprint", s.Fingerprint}, {"path", s.Path}, {"remote", cmp.Or(s.Remote, "none")},
			{"device", s.Device}, {"items", items}, {"sync", sync},
		}
		for _, warning := range s.Warnings {
			rows = append(rows, []string{"warning", r.hints(warning)})
		}
		return emitTable(r, s, rows)
	}))
}

// pathCommand does not open the vault, since it is most needed when that fails.
func pathCommand() *cobra.Command {
	return command("path", "Print the folder of the vault's git checkout", `git -C "$(relicario path)" log`, cobra.NoArgs, func(r *run) error {
		place, err := r.choose()
		if err != nil {
			return err
		}
		return emitLine(r, map[string]string{"path": place.Path()}, place.Path())
	})
}
