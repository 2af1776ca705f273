package bitwarden

import (
	"errors"
	"io"

	"github.com/relicario-vault/relicario/internal/importer/record"
)

// WriteJSON writes items as Bitwarden's unencrypted JSON.
func WriteJSON(io.Writer, []record.Filled, *record.Report) error { return errors.ErrUnsupported }
