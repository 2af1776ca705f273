package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/secretref"
	"github.com/relicario-vault/relicario/internal/terminal"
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
	return r.emitResolved(value)
}

func (r *run) referenceResolver() *secretref.Resolver {
	// References span vaults, so the command as a whole is never in an org.
	org := &run{inOrg: true}
	return secretref.NewResolver(r.cmd.Context(), r.Env, func(err error) error {
		return failure.KindOf(err).Errorf("%s", org.hints(err.Error()))
	})
}

// emitResolved prints exact bytes, and a newline only at a terminal.
func (r *run) emitResolved(value string) error {
	if cli.WantsJSON(r.cmd) && !utf8.ValidString(value) {
		return failure.Usage.Errorf("the result is not UTF-8 text, so JSON cannot hold it; leave out --json")
	}
	return emit(r, value, func(w io.Writer) {
		if fmt.Fprint(w, value); terminal.Is(os.Stdout) && !strings.HasSuffix(value, "\n") {
			fmt.Fprintln(w)
		}
	})
}
