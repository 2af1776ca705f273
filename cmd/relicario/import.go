package main

import (
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/importer"
	"github.com/relicario-vault/relicario/internal/importer/record"
	"github.com/relicario-vault/relicario/internal/importer/source"
	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/internal/printable"
	"github.com/relicario-vault/relicario/internal/vault"
)

func importCommand() *cobra.Command {
	cmd := foreign("import FILE", "Add the entries of another password manager's export",
		"relicario import bitwarden_export.json --dry-run\nrelicario import ~/.password-store\n"+
			"relicario import accounts.csv --column title=Site --column password=4", 1, onVault((*run).importFile))
	flags := cmd.Flags()
	flags.String("format", "", "the file's `format`, such as lastpass or keepass-xml (default: detected)")
	flags.Bool("dry-run", false, "say what would come in, and change nothing")
	flags.String("keepass-key-file", "", "the key `file` of a KeePass database")
	flags.StringArray("column", nil, "map a CSV column, as `FIELD=COLUMN` with its name or number")
	flags.String("delimiter", "", "the `character` between a CSV's cells, or tab (default: detected)")
	flags.String("encoding", "", "a text file's `encoding`, such as windows-1250 (default: detected)")
	return skipLargeFlag(collectionFlag(cmd))
}

func (r *run) importFile(v *vault.Vault) error {
	formats, err := importer.Named(r.flag("format"))
	if err != nil {
		return err
	}
	file, err := r.importSource()
	if err != nil {
		return err
	}
	options := importer.Options{Collection: r.flag("collection"), DryRun: r.isSet("dry-run"), SkipLarge: r.isSet("skip-large")}
	export, err := importer.Read(r.cmd.Context(), file, formats)
	if err != nil {
		return err
	}
	if !options.DryRun {
		if err := v.UnlockToWrite(); err != nil {
			return err
		}
		r.catchUp(v)
	}
	summary, err := export.Apply(v, options)
	if err != nil {
		return err
	}
	if !options.DryRun {
		if err := r.sync(v); err != nil {
			r.notef("%s", describeImport(summary, export.Format))
			return err
		}
	}
	return emit(r, summary, func(w io.Writer) { fmt.Fprintln(w, describeImport(summary, export.Format)) })
}

func (r *run) importSource() (file *source.File, err error) {
	file = &source.File{Path: r.arg(0), Encoding: r.flag("encoding"), HasPassword: r.flag("password-file") != "",
		Password: func() (string, error) { return r.password("The password of "+printable.Line(r.arg(0)), false) }}
	file.Columns = r.list("column")
	switch delimiter := []rune(strings.NewReplacer("tab", "\t", `\t`, "\t").Replace(r.flag("delimiter"))); {
	case len(delimiter) > 1:
		return nil, failure.Usage.Errorf("--delimiter is one character, or the word tab")
	case len(delimiter) == 1:
		file.Delimiter = delimiter[0]
	}
	if path := r.flag("keepass-key-file"); path != "" {
		if file.KeyFile, err = r.readFile(path, "the key file", source.MaxFileSize); err != nil {
			return nil, err
		}
	}
	if info, err := os.Stat(file.Path); err == nil && info.IsDir() {
		file.IsFolder = true
		return file, nil
	}
	file.Data, err = r.readFile(file.Path, "the export", source.MaxFileSize)
	return file, err
}

func describeImport(s *importer.Summary, format source.Format) string {
	var text strings.Builder
	verb := "Imported"
	if s.DryRun {
		verb = "Would import"
	}
	fmt.Fprintf(&text, "%s %s from %s.", verb, cli.Count(s.Added, "item"), format.Title)
	line := func(count int, what string) {
		if count > 0 {
			fmt.Fprintf(&text, "\n  %6d  %s", count, printable.Line(what))
		}
	}
	for _, t := range slices.Sorted(maps.Keys(s.ByType)) {
		line(s.ByType[t], itempart.TypeName(t))
	}
	line(s.Trashed, "of these in the trash, as they were there; they are purged like any other")
	line(s.Attachments, "attached")
	line(s.OldValues, "in field history")
	line(s.Present, "skipped, as in the vault already")
	return text.String() + describeReport(s.Report)
}

func describeReport(report record.Report) string {
	var text strings.Builder
	list := func(heading string, remarks []record.Remark) {
		if len(remarks) > 0 {
			text.WriteString("\n" + heading)
		}
		for _, remark := range remarks {
			if remark.Entry != "" {
				remark.Text = remark.Entry + ": " + remark.Text
			}
			text.WriteString("\n  " + printable.Line(remark.Text))
		}
	}
	list("Left out:", report.LeftOut)
	list("Warnings:", report.Warnings)
	return text.String()
}
