package secretref

import (
	"encoding/binary"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/textfile"
)

// utf16Order is nil unless text starts with the byte order mark of UTF-16.
func utf16Order(text string) binary.AppendByteOrder {
	switch {
	case strings.HasPrefix(text, "\xff\xfe"):
		return binary.LittleEndian
	case strings.HasPrefix(text, "\xfe\xff"):
		return binary.BigEndian
	}
	return nil
}

// fillUTF16 keeps the template's encoding, which its reader may depend on.
func fillUTF16(template string, order binary.AppendByteOrder, lookup Lookup) (string, int, error) {
	text, err := textfile.UTF8([]byte(template))
	if err != nil {
		return "", 0, failure.Usage.Wrap(err)
	}
	filled, count, err := Fill(string(text), func(ref Reference) (string, error) {
		value, err := lookup(ref)
		if err == nil && !utf8.ValidString(value) {
			err = failure.Usage.Errorf("the value is not text, so it cannot go into UTF-16; save the template as UTF-8")
		}
		return value, err
	})
	if err != nil {
		return "", 0, err
	}
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + filled)) {
		wide = order.AppendUint16(wide, unit)
	}
	return string(wide), count, nil
}
