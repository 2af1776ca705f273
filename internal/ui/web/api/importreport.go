//go:build !js

package api

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/transfer/importer"
	"github.com/relicario-vault/relicario/internal/transfer/importer/record"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// An ImportReport says what an import has done, or would do. It holds no secret.
type ImportReport struct {
	Format string         `json:"format"`
	Added  int            `json:"added"`
	ByType []ImportedType `json:"byType"`
	// Titles are those of the first items in a preview.
	Titles []ImportedTitle `json:"titles"`
	// Trashed, Attachments and OldValues are of the added items.
	Trashed     int `json:"trashed"`
	Attachments int `json:"attachments"`
	OldValues   int `json:"oldValues"`
	// Present counts the entries that the vault has already.
	Present int `json:"present"`
	// Guessed is how a table's columns were read, if nothing said so.
	Guessed  []GuessedColumn `json:"guessed"`
	LeftOut  []ImportRemark  `json:"leftOut"`
	Warnings []ImportRemark  `json:"warnings"`
}

// An ImportedType counts the items of one type.
type ImportedType struct {
	Type  string `json:"type"`
	Count int    `json:"count"`
}

// An ImportedTitle stands for one item.
type ImportedTitle struct {
	Title string `json:"title"`
	Type  string `json:"type"`
}

// A GuessedColumn fills a field, or a custom one if Field is empty.
type GuessedColumn struct {
	Number int    `json:"number"`
	Name   string `json:"name"`
	Field  string `json:"field"`
}

// An ImportRemark is about an entry, or about the file if Entry is empty.
type ImportRemark struct {
	Entry string `json:"entry"`
	Text  string `json:"text"`
}

func importReportOf(export *importer.Export, s *importer.Summary, titles []ImportedTitle) ImportReport {
	report := ImportReport{
		Format: export.Format.Title, Added: s.Added, Titles: titles, Trashed: s.Trashed, Attachments: s.Attachments, OldValues: s.OldValues,
		Present: s.Present, LeftOut: importRemarks(s.LeftOut), Warnings: importRemarks(s.Warnings),
	}
	for _, t := range slices.Sorted(maps.Keys(s.ByType)) {
		report.ByType = append(report.ByType, ImportedType{string(t), s.ByType[t]})
	}
	for _, column := range export.Guessed {
		report.Guessed = append(report.Guessed, GuessedColumn{column.Number, column.Name, column.Field})
	}
	return report
}

func importRemarks(remarks []record.Remark) (worded []ImportRemark) {
	for _, remark := range remarks {
		worded = append(worded, ImportRemark{labelOf(remark.Entry), wordImport(advice.Message{Text: remark.Text})})
	}
	return worded
}

func wordImportError(err error) error {
	message := advice.Of(err)
	if message.Has(remedy.SkipLarge) || message.Has(remedy.RaiseLimitOrSkip) {
		message = advice.Say("%s\nTo import the rest, tick “Leave out large attachments” under Options.", message.Text)
	}
	return failure.KindOf(err).Errorf("%s", wordImport(message))
}

// wordImport names the page's options where an importer names the command's flags.
func wordImport(m advice.Message) string {
	text := word(m)
	if !strings.Contains(text, "--") {
		return text
	}
	text = regexp.MustCompile(`--column \w+=[^\s,;]+( --column \w+=[^\s,;]+)*`).ReplaceAllStringFunc(text, func(flags string) string {
		return strings.ReplaceAll(strings.TrimPrefix(flags, "--column "), " --column ", ", ") + " under “Columns”"
	})
	return strings.NewReplacer(
		"--format csv", "the format CSV", "--encoding windows-", "windows-",
		"a --column", "a column", "--column", "the option “Columns”", "--format", "the option “Format”",
		"--encoding", "the option “Encoding”", "--delimiter", "the option “Delimiter”",
	).Replace(text)
}
