package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func holdClipboardCommand() *cobra.Command {
	return command("hold-clipboard", "Hold the clipboard", "relicario hold-clipboard", cobra.ArbitraryArgs, func(*run) error { return errors.ErrUnsupported })
}

// copyFlags adds --copy and --clear-after.
func copyFlags(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().BoolP("copy", "c", false, "copy to the clipboard, and print nothing")
	return cmd
}

// toClipboard copies a value, and tells the user. What names it, as in: the password of "Mail".
func (r *run) toClipboard(what, value string) error { return errors.New(what + value[:0]) }
