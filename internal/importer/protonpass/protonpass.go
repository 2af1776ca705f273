// Package protonpass reads the Proton Pass JSON export.
package protonpass

import (
	"context"
	"errors"

	"github.com/relicario-vault/relicario/internal/importer/record"
	"github.com/relicario-vault/relicario/internal/importer/source"
)

// JSON is the Proton Pass JSON format.
func JSON() source.Format {
	return source.Format{Name: "protonpass-json", Title: "Proton Pass JSON", Detect: func(*source.File) bool { return false },
		Read: func(context.Context, *source.File, *record.Set) error { return errors.ErrUnsupported }}
}
