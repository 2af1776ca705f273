package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/health"
	"github.com/relicario-vault/relicario/internal/vault"
)

func healthCommand() *cobra.Command {
	cmd := collectionFlag(command("health", "Find weak, reused, old and breached passwords, and expiring cards",
		"relicario health\nrelicario health --breaches pwnedpasswords.txt --max-age 2y --json", cobra.NoArgs, runHealth))
	cmd.Flags().String("breaches", "", "the `path` of a copy of the Pwned Passwords SHA-1 list: one file, or a folder of range files")
	cmd.Flags().String("max-age", "365d", "the `age` beyond which a password is old, such as 90d, 26w or 2y; 0 for never")
	cmd.Flags().Bool("strict", false, "exit with 1 if anything is found")
	return cmd
}

func runHealth(r *run) error {
	maxAge, err := maxAgeDays(r.flag("max-age"))
	if err != nil {
		return err
	}
	if _, err := os.Stat(r.flag("breaches")); r.flag("breaches") != "" && errors.Is(err, fs.ErrNotExist) {
		return failure.NotFound.Errorf("there is no list of breaches at %s", r.flag("breaches"))
	}
	if r.cmd.Flags().Changed("breaches") && r.flag("breaches") == "" {
		return failure.Usage.Errorf("--breaches is empty; give the path of the list, or leave the flag out")
	}
	return onVault(func(r *run, v *vault.Vault) error {
		report, err := health.Check(v, r.flag("collection"), health.Options{Now: r.Now(), MaxAgeDays: maxAge, Breaches: r.flag("breaches"), Notify: r.Notify})
		if err != nil {
			return err
		}
		fails := r.isSet("strict") && len(report.Findings) > 0
		// With --json, a failure leaves stdout empty.
		if !fails || !cli.WantsJSON(r.cmd) {
			if err := emit(r, report, func(w io.Writer) { writeFindings(w, report.Findings, r.hints) }); err != nil {
				return err
			}
		}
		if !report.BreachesChecked {
			r.notef("Breaches were not checked; --breaches takes a local copy of the Pwned Passwords list.")
		}
		if fails {
			return failure.Failed.Errorf("%s", healthSummary(report))
		}
		r.notef("%s", healthSummary(report))
		return nil
	})(r)
}

func maxAgeDays(text string) (int64, error) {
	number := strings.TrimRight(text, "dwy")
	unit := map[string]int64{"": 1, "d": 1, "w": 7, "y": 365}[text[len(number):]]
	count, err := strconv.ParseUint(number, 10, 32)
	if err != nil || unit == 0 {
		return 0, failure.Usage.Errorf("--max-age takes days, weeks or years, such as 90d, 26w or 2y, or 0 for never")
	}
	return int64(count) * unit, nil
}

func writeFindings(w io.Writer, findings []health.Finding, hints func(string) string) {
	rows := make([][]string, len(findings))
	for i, f := range findings {
		if f.Problem == health.Unreadable {
			f.Detail = hints(f.Detail)
		}
		rows[i] = []string{string(f.Problem), f.ID, f.Title, f.Field, f.Detail, f.Collection}
	}
	cli.WriteTable(w, rows)
}

func healthSummary(report health.Report) string {
	counts := map[health.Problem]int{}
	for _, f := range report.Findings {
		counts[f.Problem]++
	}
	var found []string
	for _, problem := range health.Problems() {
		if counts[problem] > 0 {
			found = append(found, fmt.Sprintf("%d %s", counts[problem], problem))
		}
	}
	return fmt.Sprintf("Checked %s in %s: %s.", cli.Count(report.Passwords, "password"), cli.Count(report.Items, "item"),
		cmp.Or(strings.Join(found, ", "), "nothing found"))
}
