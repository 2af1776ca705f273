package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/doctor"
	"github.com/relicario-vault/relicario/internal/vault"
)

func doctorCommand() *cobra.Command {
	return command("doctor", "Check this device's set-up, and say how to mend each fault", "relicario doctor", cobra.NoArgs, (*run).examine)
}

func (r *run) examine() error {
	vaults, err := r.Vaults()
	if err != nil {
		return err
	}
	if r.namedVault() != "" {
		place, err := r.choose()
		if err != nil {
			return err
		}
		state, _ := place.ReadState() // Opening reports a fault.
		vaults = []vault.Known{{Place: place, State: state}}
	}
	findings := doctor.Examine(r.cmd.Context(), r.Env, vaults)
	var rows [][]string
	var faults []string
	for _, f := range findings {
		check := strings.TrimPrefix(f.Vault+": "+f.Check, ": ")
		rows = append(rows, []string{string(f.State), check, strings.ReplaceAll(f.Detail, "\n", " ")})
		if f.Remedy != "" {
			rows = append(rows, []string{"", "", "→ " + f.Remedy})
		}
		if f.State == doctor.Fault {
			faults = append(faults, fmt.Sprintf("\n%s: %s; to mend it: %s", check, f.Detail, f.Remedy))
		}
	}
	if faults != nil && cli.WantsJSON(r.cmd) {
		return fmt.Errorf("found %s%s", cli.Count(len(faults), "fault"), strings.Join(faults, ""))
	}
	if err := emitTable(r, findings, rows); err != nil || faults == nil {
		return err
	}
	return fmt.Errorf("found %s", cli.Count(len(faults), "fault"))
}
