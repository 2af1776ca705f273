package main

import (
	"cmp"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/internal/secretref"
)

// maxTemplate bounds what is held in memory until every reference has resolved.
const maxTemplate = 64 << 20

func injectCommand() *cobra.Command {
	cmd := command("inject [TEMPLATE]", "Fill in each {{ relicario://VAULT/ITEM/FIELD }} of a file, or of standard input",
		"relicario inject config.yml.tpl --output config.yml\nrelicario inject < secret.yml.tpl | kubectl apply -f -",
		cobra.MaximumNArgs(1), (*run).injectTemplate)
	cmd.Flags().StringP("output", "o", "", "write or replace this `file`, with mode 0600 (default: standard output)")
	return cmd
}

func (r *run) injectTemplate() error {
	source, output := cmp.Or(r.arg(0), "-"), cmp.Or(r.flag("output"), "-")
	if err := checkInjectOutput(source, output); err != nil {
		return err
	}
	template, err := r.readFile(source, "the template", maxTemplate)
	if err != nil {
		return err
	}
	resolver := r.referenceResolver()
	defer resolver.Close()
	filled, count, err := secretref.Fill(string(template), resolver.Value)
	if err != nil {
		return err
	}
	where := "standard output"
	if output == "-" {
		err = r.emitValue(filled)
	} else if err = safefile.Write(output, []byte(filled), 0o600); err == nil {
		where = output + ", which only you can read. Keep it out of git, and delete it when you are done"
		err = emitJSON(r, struct {
			Output     string `json:"output"`
			References int    `json:"references"`
		}{output, count})
	}
	if err == nil && count == 0 {
		r.notef("Note: the template has no {{ relicario://VAULT/ITEM/FIELD }}, and was copied as it is.")
	} else if err == nil {
		r.notef("Wrote %s in PLAIN TEXT to %s.", cli.Count(count, "value"), where)
	}
	return err
}

// checkInjectOutput comes first, so that nobody types a passphrase in vain.
func checkInjectOutput(source, output string) error {
	if output == "-" {
		return nil
	}
	if _, err := os.Stat(filepath.Dir(output)); os.IsNotExist(err) {
		return failure.NotFound.Errorf("the folder of %s does not exist; create it first", output)
	}
	template, _ := os.Stat(source)
	if source == "-" {
		template, _ = os.Stdin.Stat()
	}
	switch existing, _ := os.Lstat(output); {
	case existing != nil && !existing.Mode().IsRegular():
		return failure.Usage.Errorf("%s is a link, folder or device; name a plain file, or leave out --output", output)
	case os.SameFile(template, existing):
		return failure.Usage.Errorf("%s is the template, whose references would be lost; name another file", output)
	}
	return nil
}
