package main

import (
	"errors"

	"github.com/spf13/cobra"
)

func gitCredentialCommand() *cobra.Command {
	return command("git-credential", "Be a git credential helper", "relicario git-credential", cobra.ArbitraryArgs, func(*run) error { return errors.ErrUnsupported })
}

func dockerCredentialCommand() *cobra.Command {
	return command("docker-credential", "Be a Docker credential helper", "relicario docker-credential", cobra.ArbitraryArgs, func(*run) error { return errors.ErrUnsupported })
}
