package main

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/vault"
)

func verifyCommand() *cobra.Command {
	cmd := command("verify", "Check every commit, and decrypt every item and attachment", "relicario verify", cobra.NoArgs,
		onVault(func(r *run, v *vault.Vault) error {
			report, err := v.Verify(r.isSet("history-only"))
			if err == nil {
				if r.isSet("history-only") {
					defer r.Ring.StopAsking()()
				}
				err = v.CheckWitness()
			}
			if err != nil {
				return err
			}
			return emit(r, report, func(w io.Writer) {
				if fmt.Fprint(w, "ok: ", cli.Count(report.Commits, "commit")); !r.isSet("history-only") {
					fmt.Fprintf(w, ", %s, %s", cli.Count(report.Items, "item"), cli.Count(report.Attachments, "attachment"))
				}
				fmt.Fprintln(w)
				writeLog(w, report.Flagged)
			})
		}))
	cmd.Flags().Bool("history-only", false, "check the commits alone, which takes no passphrase")
	return cmd
}
