package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func healthCommand() *cobra.Command {
	return command("health", "Find weak passwords", "relicario health", cobra.ArbitraryArgs, func(*run) error { return errors.ErrUnsupported })
}
