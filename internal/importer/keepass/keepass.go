// Package keepass reads KeePass databases and XML exports, and writes XML exports.
package keepass

import (
	"context"
	"errors"
	"io"

	"github.com/relicario-vault/relicario/internal/importer/record"
	"github.com/relicario-vault/relicario/internal/importer/source"
)

// KDBX is the database of KeePass 2 and KeePassXC.
func KDBX() source.Format { return pending("keepass-kdbx", "KeePass database") }

// XML is the unencrypted export of KeePass 2 and KeePassXC.
func XML() source.Format { return pending("keepass-xml", "KeePass XML") }

// WriteXML writes items as a KeePass 2 XML export.
func WriteXML(_ io.Writer, _ []record.Filled, _ *record.Report) error { return errors.ErrUnsupported }

func pending(name, title string) source.Format {
	return source.Format{Name: name, Title: title, Detect: func(*source.File) bool { return false },
		Read: func(context.Context, *source.File, *record.Set) error { return errors.ErrUnsupported }}
}
