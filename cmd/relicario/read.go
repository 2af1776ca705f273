package main

import (
	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/secretref"
)

func readCommand() *cobra.Command {
	return command("read REFERENCE", "Print the value that relicario://VAULT/ITEM/FIELD names",
		"relicario read relicario://personal/Mail/password\nrelicario read 'relicario://acme/dev/Build server/totp?attribute=otp'",
		cobra.ExactArgs(1), (*run).readReference)
}

func (r *run) readReference() error {
	ref, err := secretref.Parse(r.arg(0))
	if err != nil {
		return err
	}
	resolver := r.referenceResolver()
	defer resolver.Close()
	value, err := resolver.Value(ref)
	if err != nil {
		return err
	}
	return r.emitValue(value)
}

func (r *run) referenceResolver() *secretref.Resolver {
	// References span vaults, so the command as a whole is never in an org.
	org := &run{inOrg: true}
	return secretref.NewResolver(r.cmd.Context(), r.Env, func(err error) error {
		return failure.KindOf(err).Errorf("%s", org.hints(err.Error()))
	})
}
