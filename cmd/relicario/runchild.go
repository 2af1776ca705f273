package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func runCommand() *cobra.Command {
	return command("run", "Run a program with secrets in its environment", "relicario run", cobra.ArbitraryArgs, func(*run) error { return errors.ErrUnsupported })
}
