package main

import (
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func historyCommand() *cobra.Command {
	cmd := command("history QUERY", "Show an item's versions, and the values that its fields had", "relicario history Mail --show", cobra.ExactArgs(1),
		onVault(func(r *run, v *vault.Vault) error {
			q := r.query()
			q.Partial = true
			entry, err := v.FindPast(q)
			if err != nil {
				return err
			}
			versions, err := v.Versions(entry)
			if err != nil {
				return err
			}
			h := itemHistory{ID: entry.ID, Versions: versions, Values: oldValues(versions)}
			return emit(r, h, func(w io.Writer) { h.write(w, r.isSet("show")) })
		}))
	cmd.Flags().Bool("show", false, "show secrets too, as --json always does")
	return collectionFlag(cmd)
}

type itemHistory struct {
	ID       string          `json:"id"`
	Versions []vault.Version `json:"versions"`
	Values   []oldValue      `json:"earlier_values"`
}

type oldValue struct {
	Field      string `json:"field"`
	Value      string `json:"value"`
	ReplacedAt int64  `json:"replaced_at"`
	secret     bool
}

func oldValues(versions []vault.Version) (values []oldValue) {
	items := make([]*vaultfmt.Item, len(versions))
	for i, version := range versions {
		items[i] = version.Item
	}
	for _, old := range itempart.EarlierValues(items) {
		values = append(values, oldValue{old.Name, old.Value, old.ReplacedAt, old.Secret})
	}
	return values
}

func (h itemHistory) write(w io.Writer, show bool) {
	rows := [][]string{{"version", "commit", "date", "by", "changed"}}
	for _, v := range h.Versions {
		rows = append(rows, []string{strconv.Itoa(v.Number), v.Commit.String()[:12], cli.Time(v.Date), v.Signer, strings.Join(v.Changed, ", ")})
	}
	if cli.WriteTable(w, rows); len(h.Values) == 0 {
		return
	}
	rows = [][]string{{}, {"replaced", "field", "earlier value"}}
	for _, v := range h.Values {
		if v.secret && !show {
			v.Value = masked
		}
		rows = append(rows, []string{cli.Time(v.ReplacedAt), v.Field, v.Value})
	}
	cli.WriteTable(w, rows)
}

func revertCommand() *cobra.Command {
	return collectionFlag(command("revert QUERY VERSION", "Bring back an earlier version of an item, or a purged item by its id",
		"relicario revert Mail 2", cobra.ExactArgs(2), onVault(func(r *run, v *vault.Vault) error {
			entry, err := v.FindPast(r.query())
			if err != nil {
				return err
			}
			version, err := v.Version(entry, r.arg(1))
			if err != nil {
				return err
			}
			return r.finishChange(v, entry, v.Revert(entry, version))
		})))
}
