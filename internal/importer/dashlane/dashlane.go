// Package dashlane reads the Dashlane JSON export.
package dashlane

import (
	"context"
	"errors"

	"github.com/relicario-vault/relicario/internal/importer/record"
	"github.com/relicario-vault/relicario/internal/importer/source"
)

// JSON is the Dashlane JSON format.
func JSON() source.Format {
	return source.Format{Name: "dashlane-json", Title: "Dashlane JSON", Detect: func(*source.File) bool { return false },
		Read: func(context.Context, *source.File, *record.Set) error { return errors.ErrUnsupported }}
}
