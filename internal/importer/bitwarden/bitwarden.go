// Package bitwarden reads the Bitwarden JSON export.
package bitwarden

import (
	"context"
	"errors"

	"github.com/relicario-vault/relicario/internal/importer/record"
	"github.com/relicario-vault/relicario/internal/importer/source"
)

// JSON is the Bitwarden JSON format.
func JSON() source.Format {
	return source.Format{Name: "bitwarden-json", Title: "Bitwarden JSON", Detect: func(*source.File) bool { return false },
		Read: func(context.Context, *source.File, *record.Set) error { return errors.ErrUnsupported }}
}
