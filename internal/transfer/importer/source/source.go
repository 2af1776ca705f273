// Package source is a file that is being imported, and the bounded ways to look into it.
package source

import (
	"context"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/transfer/importer/record"
)

// The limits lie above real exports, and below what would exhaust a laptop.
const (
	// MaxFileSize bounds the file, and also all that is unpacked from it.
	MaxFileSize = 1 << 30
	// MaxDepth bounds the nesting of XML and JSON.
	MaxDepth = 200
	// MaxArchiveFiles bounds the files in a zip archive or a folder.
	MaxArchiveFiles = 200_000
)

// A File is what the user asked to import, with what they said about it.
type File struct {
	// Path is as the user gave it.
	Path string
	// Data is the whole file. It is nil for a folder.
	Data     []byte
	IsFolder bool
	// Password asks for the file's own password, or fails as failure.Locked. Call it only when one is needed.
	Password func() (string, error)
	// HasPassword is set if a password was given, so that Password will not ask.
	HasPassword bool
	// KeyFile is the content of a KeePass key file, or nil.
	KeyFile []byte
	// Encoding is the name of a text file's encoding. It is detected if empty.
	Encoding string
	// Delimiter separates a table's cells. It is detected if zero.
	Delimiter rune
	// Columns maps a table's columns, each as FIELD=COLUMN.
	Columns []string

	text    *decoded
	archive *Archive
	// outer is the archive that holds the file, if any.
	outer *File
	// guessedLetters are those beyond ASCII in all text that was taken for Windows-1252.
	guessedLetters map[rune]bool
}

// ParseDelimiter reads a [File]'s Delimiter as a person gives it.
func ParseDelimiter(text string) (rune, error) {
	delimiter := []rune(strings.NewReplacer("tab", "\t", `\t`, "\t").Replace(text))
	switch len(delimiter) {
	case 0:
		return 0, nil
	case 1:
		return delimiter[0], nil
	}
	return 0, failure.Usage.Errorf("--delimiter is one character, or the word tab")
}

// A Format is one kind of export.
type Format struct {
	// Name is for --format, as vendor-container: "bitwarden-json".
	Name string
	// Title is for people: "Bitwarden JSON".
	Title string
	// Detect looks at content alone, and quickly. It claims a damaged file too, so that Read can name the fault.
	Detect func(*File) bool
	// Read adds every entry to the set, or fails. Its errors name the place, cause and remedy, and quote no value.
	Read func(context.Context, *File, *record.Set) error
}
