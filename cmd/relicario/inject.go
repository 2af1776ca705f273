package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func injectCommand() *cobra.Command {
	return command("inject", "Fill a template", "relicario inject", cobra.ArbitraryArgs, func(*run) error { return errors.ErrUnsupported })
}
