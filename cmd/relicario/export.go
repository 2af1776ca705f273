package main

import (
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/exporter"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/importer/source"
	"github.com/relicario-vault/relicario/internal/vault"
)

func exportCommand() *cobra.Command {
	cmd := command("export FILE", "Write the items in plain text to a new file, or to standard output for -",
		"relicario export items.json --format json\nrelicario export - --format csv | gpg --symmetric --output items.csv.gpg",
		cobra.ExactArgs(1), onVault((*run).exportItems))
	cmd.Flags().String("format", "", "the `format`: "+exporter.FormatNames)
	return collectionFlag(cmd)
}

func (r *run) exportItems(v *vault.Vault) error {
	format, err := exporter.Named(r.flag("format"))
	if err != nil {
		return err
	}
	if err := v.Unlock(); err != nil {
		return err
	}
	var summary exporter.Summary
	write := func(w io.Writer) (err error) {
		summary, err = format.Write(w, v, r.flag("collection"))
		return err
	}
	path, where := r.arg(0), r.arg(0)+", which only you can read. Delete it when you are done"
	if path == "-" {
		where, err = "standard output", write(r.cmd.OutOrStdout())
	} else {
		err = createFile(path, write)
	}
	if err != nil {
		return err
	}
	r.notef("Wrote %s in PLAIN TEXT, secrets included, to %s.%s", cli.Count(summary.Items, "item"), where, describeReport(summary.Report))
	if info, err := os.Stat(path); err == nil && info.Size() > source.MaxFileSize {
		r.notef("Warning: relicario import reads no file this large. To move the whole vault, use relicario backup export.")
	}
	if summary.Damaged > 0 {
		return failure.Corrupt.Errorf("the export lacks what is damaged; relicario verify says how to mend it")
	}
	if path == "-" {
		return nil
	}
	return emitJSON(r, summary)
}
