// Package onepassword reads the 1Password 1PUX export.
package onepassword

import (
	"context"
	"errors"

	"github.com/relicario-vault/relicario/internal/importer/record"
	"github.com/relicario-vault/relicario/internal/importer/source"
)

// PUX is the 1Password 1PUX format.
func PUX() source.Format {
	return source.Format{Name: "1password-1pux", Title: "1Password 1PUX", Detect: func(*source.File) bool { return false },
		Read: func(context.Context, *source.File, *record.Set) error { return errors.ErrUnsupported }}
}
