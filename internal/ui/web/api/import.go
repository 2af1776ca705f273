//go:build !js

package api

import (
	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/app/exchange"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/transfer/importer"
	"github.com/relicario-vault/relicario/internal/transfer/importer/source"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// mostTitlesShown bounds the list in a preview.
const mostTitlesShown = 200

func importMethods() []method {
	return []method{
		define("import.formats", (*call).importFormats),
		define("import.preview", (*call).previewImport),
		define("import.run", (*call).runImport),
	}
}

// An ImportFormat is one kind of export.
type ImportFormat struct {
	Name  string `json:"name"`
	Title string `json:"title"`
}

func (c *call) importFormats(None) (formats []ImportFormat, err error) {
	for _, format := range importer.Formats() {
		// A store of pass is a folder.
		if format.Name != "pass" {
			formats = append(formats, ImportFormat{format.Name, format.Title})
		}
	}
	return formats, nil
}

// ImportParams hold a file, where it is to go, and how to read it. An empty option is detected.
type ImportParams struct {
	Vault      string `json:"vault"`
	Collection string `json:"collection"`
	FileName   string `json:"fileName"`
	Content    []byte `json:"content"`
	Password   string `json:"password"`
	KeyFile    []byte `json:"keyFile,omitempty"`
	Format     string `json:"format"`
	Encoding   string `json:"encoding"`
	Delimiter  string `json:"delimiter"`
	// Columns map a table's, each as FIELD=COLUMN.
	Columns   []string `json:"columns"`
	SkipLarge bool     `json:"skipLarge"`
}

func (c *call) previewImport(p ImportParams) (ImportReport, error) {
	return inspect(c, p.Vault, func(v *app.Vault) (ImportReport, error) { return c.importInto(v, p, true) })
}

func (c *call) runImport(p ImportParams) (ImportReport, error) {
	return changeOnline(c, p.Vault, func(v *app.Vault) (ImportReport, error) { return c.importInto(v, p, false) })
}

func (c *call) importInto(v *app.Vault, p ImportParams, dryRun bool) (ImportReport, error) {
	if err := v.CheckAdd(p.Collection); err != nil {
		return ImportReport{}, atField("place", err)
	}
	export, err := c.readExport(p)
	if err != nil {
		return ImportReport{}, err
	}
	var titles []ImportedTitle
	options := importer.Options{Collection: p.Collection, DryRun: dryRun, SkipLarge: p.SkipLarge}
	// In a table of no known layout, what was taken for the title may be the password.
	if dryRun && export.Format.Name != "csv" {
		options.Adds = func(item *vaultfmt.Item) {
			if len(titles) < mostTitlesShown {
				titles = append(titles, ImportedTitle{labelOf(item.Title), string(item.Type)})
			}
		}
	}
	summary, err := exchange.Import(v, export, options)
	if err != nil {
		return ImportReport{}, wordImportError(err)
	}
	return importReportOf(export, summary, titles), nil
}

func (c *call) readExport(p ImportParams) (*importer.Export, error) {
	formats, err := importer.Named(p.Format)
	if err != nil {
		return nil, wordImportError(err)
	}
	file := &source.File{Path: p.FileName, Data: p.Content, KeyFile: p.KeyFile, Encoding: p.Encoding, Columns: p.Columns, HasPassword: p.Password != ""}
	if file.Delimiter, err = source.ParseDelimiter(p.Delimiter); err != nil {
		return nil, wordImportError(err)
	}
	file.Password = func() (string, error) {
		if p.Password == "" {
			return "", failure.Locked.Errorf("the file is encrypted; type its password")
		}
		return p.Password, nil
	}
	export, err := importer.Read(c.cycle.ctx, file, formats)
	switch {
	case failure.Locked.Is(err):
		return nil, atField("password", wordImportError(err))
	case err != nil:
		return nil, atField("file", wordImportError(err))
	}
	return export, nil
}
