package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func readCommand() *cobra.Command {
	return command("read", "Print the value of a reference", "relicario read", cobra.ArbitraryArgs, func(*run) error { return errors.ErrUnsupported })
}
