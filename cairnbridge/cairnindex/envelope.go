package cairnindex

import (
	"crypto/aes"
	"crypto/cipher"
	"encoding/base64"
)

// envelopeOverhead is GCM's nonce before the ciphertext and its tag after.
const envelopeOverhead = 12 + 16

var rowAAD = []byte(formatVersion + "/library/row")

var (
	errNotBase64    = fault(ErrDamaged, "the line is not base64; it was cut short or changed")
	errMixedEndings = fault(ErrDamaged, "the line has another kind of line ending inside; end all lines alike")
	errLineTooShort = fault(ErrDamaged, "the line is too short to hold a row")
	errLineTooLong  = fault(ErrLimit, "the line is longer than %d bytes", maxLineBytes)

	// errNotAuthentic is the only one of these that depends on the key.
	errNotAuthentic = fault(ErrDamaged, "the line does not decrypt; it was cut short, changed, or sealed under another passphrase")
)

// A rowCipher turns plaintexts into lines of the log and back. Goroutines may share it.
type rowCipher struct{ aead cipher.AEAD }

func newRowCipher(key []byte) (rowCipher, error) {
	block, err := aes.NewCipher(key)
	if err != nil {
		return rowCipher{}, err
	}
	aead, err := cipher.NewGCMWithRandomNonce(block)
	return rowCipher{aead}, err
}

// seal returns the line for a plaintext, without a line ending.
func (c rowCipher) seal(plaintext []byte) []byte {
	return base64.StdEncoding.AppendEncode(nil, c.aead.Seal(nil, nil, plaintext, rowAAD))
}

// open returns a line's plaintext in a slice of its own.
func (c rowCipher) open(line logLine) ([]byte, error) {
	if line.overlong {
		return nil, errLineTooLong
	}
	// The decoder would skip a break, and take two envelopes for one.
	if hasLineBreak(line.text) {
		return nil, errMixedEndings
	}
	envelope, err := base64.StdEncoding.AppendDecode(nil, line.text)
	if err != nil {
		return nil, errNotBase64
	}
	if len(envelope) < envelopeOverhead {
		return nil, errLineTooShort
	}
	plaintext, err := c.aead.Open(envelope[:0], nil, envelope, rowAAD)
	if err != nil {
		return nil, errNotAuthentic
	}
	return plaintext, nil
}
