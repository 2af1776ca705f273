package main

import (
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/app/exchange"
	"github.com/relicario-vault/relicario/internal/base/plural"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/transfer/importer"
	"github.com/relicario-vault/relicario/internal/transfer/importer/record"
	"github.com/relicario-vault/relicario/internal/transfer/importer/source"
	"github.com/relicario-vault/relicario/internal/vault/itempart"
)

type importOptions struct {
	collectionFlag
	passwordFlag
	skipLargeFlag
	format         string
	dryRun         bool
	yes            bool
	keepassKeyFile string
	column         repeated
	delimiter      string
	encoding       string
}

func (o *importOptions) bind(b *binding) {
	o.collectionFlag.bind(b)
	o.passwordFlag.bind(b)
	o.skipLargeFlag.bind(b)
	b.StringVar(&o.format, "format", "", "the file's `format`, such as lastpass or keepass-xml (default: detected)")
	b.BoolVar(&o.dryRun, "dry-run", false, "say what would come in, and change nothing")
	b.BoolVar(&o.yes, "yes", false, "do not ask whether a CSV's columns were guessed rightly")
	b.StringVar(&o.keepassKeyFile, "keepass-key-file", "", "the key `file` of a KeePass database")
	b.Var(&o.column, "column", "map a CSV column, as `FIELD=COLUMN` with its name or number")
	b.StringVar(&o.delimiter, "delimiter", "", "the `character` between a CSV's cells, or tab (default: detected)")
	b.StringVar(&o.encoding, "encoding", "", "a text file's `encoding`, such as windows-1250 (default: detected)")
}

func importCommand() *command {
	o := new(importOptions)
	return foreign("import FILE", "Add the entries of another password manager's export",
		"relicario import bitwarden_export.json --dry-run\nrelicario import ~/.password-store\n"+
			"relicario import accounts.csv --column title=Site --column password=4", 1, onVault(o.run)).with(o).writing()
}

func (o *importOptions) run(r *run, v *app.Vault) error {
	if err := v.CheckAdd(o.collection); err != nil {
		return err
	}
	formats, err := importer.Named(o.format)
	if err != nil {
		return err
	}
	file, err := o.importSource(r)
	if err != nil {
		return err
	}
	options := importer.Options{Collection: o.collection, DryRun: o.dryRun, SkipLarge: o.skipLarge}
	export, err := importer.Read(r.cmd.Context(), file, formats)
	if err != nil {
		return err
	}
	if err := o.confirmMapping(r, export.Guessed); err != nil {
		return err
	}
	summary, err := exchange.Import(v, export, options)
	if err != nil {
		return err
	}
	if !options.DryRun {
		if err := v.SyncChange(); err != nil {
			r.notef("%s", describeImport(summary, export.Format))
			return err
		}
	}
	return emit(r, summary, func(w io.Writer) { fmt.Fprintln(w, describeImport(summary, export.Format)) })
}

func (o *importOptions) importSource(r *run) (file *source.File, err error) {
	file = &source.File{Path: r.arg(0), Encoding: o.encoding, HasPassword: o.passwordFile != "",
		Password: func() (string, error) { return o.password(r, "The password of "+printable.Line(r.arg(0)), false) }}
	file.Columns = o.column.values()
	if file.Delimiter, err = source.ParseDelimiter(o.delimiter); err != nil {
		return nil, err
	}
	if o.keepassKeyFile != "" {
		if file.KeyFile, err = r.readFile(o.keepassKeyFile, "the key file", source.MaxFileSize); err != nil {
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
	fmt.Fprintf(&text, "%s %s from %s.", verb, plural.Count(s.Added, "item"), format.Title)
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
