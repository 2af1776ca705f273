package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func uiCommand() *cobra.Command {
	return command("ui", "Browse and edit the vaults in the terminal", "relicario ui", cobra.NoArgs, (*run).openUI)
}

// openUI also runs for a bare relicario, which has none of this command's own flags.
func (r *run) openUI() error { return errors.ErrUnsupported }
