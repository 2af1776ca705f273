// Package ticket writes and reads the codes that people pass to each other.
// A code is a prefix, then base32 with a checksum. It is one word to a shell,
// and survives line breaks, spaces and a change of letter case.
package ticket

import (
	"encoding/base32"
	"encoding/binary"
	"hash/crc32"
	"strings"
	"unicode"

	"golang.org/x/crypto/ssh"

	"github.com/relicario-vault/relicario/internal/base/failure"
)

var encoding = base32.NewEncoding("abcdefghijklmnopqrstuvwxyz234567").WithPadding(base32.NoPadding)

// encode lays out a struct in SSH's wire format (RFC 4251, section 5).
func encode[T any](prefix string, fields T) string {
	payload := ssh.Marshal(fields)
	return prefix + encoding.EncodeToString(binary.BigEndian.AppendUint32(payload, crc32.ChecksumIEEE(payload)))
}

func normalize(code string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || strings.ContainsRune("\"'`\ufeff", r) {
			return -1
		}
		return unicode.ToLower(r)
	}, code)
}

// decode never quotes the code in an error, since the code is a secret.
func decode[T any](prefix, what, code string) (T, error) {
	var fields T
	body, ok := strings.CutPrefix(normalize(code), prefix)
	if !ok {
		return fields, failure.Usage.Errorf("this is not %s, which starts with %q", what, prefix)
	}
	payload, isWhole := payloadOf(body)
	if !isWhole || ssh.Unmarshal(payload, &fields) != nil {
		return fields, failure.Usage.Errorf("this is %s that is cut short or mistyped; copy all of it again", what)
	}
	return fields, nil
}

// payloadOf decodes what follows a prefix, and checks its checksum.
func payloadOf(body string) (payload []byte, isWhole bool) {
	// The alphabet has no 0, 1 or 8, so someone who typed one meant the letter.
	raw, err := encoding.DecodeString(strings.NewReplacer("0", "o", "1", "l", "8", "b").Replace(body))
	end := len(raw) - crc32.Size
	if err != nil || end < 0 {
		return nil, false
	}
	return raw[:end], crc32.ChecksumIEEE(raw[:end]) == binary.BigEndian.Uint32(raw[end:])
}
