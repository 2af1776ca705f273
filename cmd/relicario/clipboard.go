package main

import (
	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/clipboard"
)

func holdClipboardCommand() *cobra.Command {
	return &cobra.Command{Use: clipboard.HoldCommand, Short: "Hold the clipboard, then clear it; --copy starts this", Hidden: true, Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return clipboard.Hold(cmd.Context()) }}
}

// copyFlags adds --copy and --clear-after.
func copyFlags(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().BoolP("copy", "c", false, "copy to the clipboard, and print nothing")
	cmd.Flags().Duration("clear-after", clipboard.DefaultClearAfter, "with --copy, clear the clipboard after this long")
	return cmd
}

// toClipboard copies a value, and tells the user. What names it, as in: the password of "Mail".
func (r *run) toClipboard(what, value string) error {
	clearAfter, err := r.cmd.Flags().GetDuration("clear-after")
	if err != nil {
		return err
	}
	where, err := clipboard.Copy(r.cmd.Context(), value, clearAfter)
	if err != nil {
		return err
	}
	caveat := ""
	if clipboard.ClearsBlindly(where) {
		caveat = ", even if you copy something else"
	}
	r.notef("Copied %s to %s. It is cleared in %s%s.", what, where, clearAfter, caveat)
	return nil
}
