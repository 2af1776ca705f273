package main

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/terminal"
	"github.com/relicario-vault/relicario/internal/tui"
)

func uiCommand() *cobra.Command {
	cmd := command("ui", "Browse and edit the vaults in the terminal", "relicario ui\nrelicario ui --vault acme --lock-after 1m", cobra.NoArgs, (*run).openUI)
	cmd.Flags().Duration("lock-after", tui.DefaultLockAfter, "lock after this long without a key press, or never with 0")
	return cmd
}

// openUI also runs for a bare relicario, which has none of this command's own flags.
func (r *run) openUI() error {
	lockAfter, err := r.cmd.Flags().GetDuration("lock-after")
	if err != nil {
		lockAfter = tui.DefaultLockAfter
	}
	switch {
	case lockAfter < 0:
		return failure.Usage.Errorf("--lock-after cannot be negative; give a time such as 5m, or 0 for never")
	case !terminal.Is(os.Stdin) || !terminal.Is(os.Stdout) || cli.WantsJSON(r.cmd):
		return failure.Usage.Errorf("the UI needs a terminal, and has no --json; in a script, use relicario list and relicario get")
	}
	places, err := r.shownPlaces()
	if err != nil {
		return err
	}
	return tui.Run(r.cmd.Context(), tui.Options{Env: r.Env, Places: places, LockAfter: lockAfter, NoSync: r.isSet("no-sync"), AfterChange: r.afterChange})
}

// shownPlaces is the vault that was named, or else all of them.
func (r *run) shownPlaces() (places []home.Place, err error) {
	known, err := r.Vaults()
	if r.namedVault() != "" || len(known) == 0 {
		place, err := r.choose()
		return []home.Place{place}, err
	}
	for _, k := range known {
		places = append(places, k.Place)
	}
	return places, err
}
