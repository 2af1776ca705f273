package main

import (
	"cmp"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/vault"
)

func logCommand() *cobra.Command {
	cmd := command("log", "List the vault's commits with their verified signers, newest first", "relicario log -n 10", cobra.NoArgs,
		onVault(func(r *run, v *vault.Vault) error {
			log, err := v.Log()
			if err != nil {
				return err
			}
			if limit, _ := r.cmd.Flags().GetInt("limit"); limit > 0 {
				log = log[:min(limit, len(log))]
			}
			return emit(r, log, func(w io.Writer) { writeLog(w, log) })
		}))
	cmd.Flags().IntP("limit", "n", 0, "show at most this `number` of commits")
	return cmd
}

func writeLog(w io.Writer, log []vault.LogEntry) {
	rows := make([][]string, len(log))
	for i, e := range log {
		subject, _, _ := strings.Cut(e.Message, "\n")
		rows[i] = []string{e.Commit.String()[:12], cli.Time(e.Date), cmp.Or(e.Signer, e.Key, "(unsigned)"), subject}
		if e.RevokedAt != nil {
			rows[i] = append(rows[i], "FLAGGED: its key is revoked as of "+cli.Time(*e.RevokedAt))
		}
	}
	cli.WriteTable(w, rows)
}
