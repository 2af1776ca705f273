package vaultfmt

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"strings"
)

// NewID returns a random id for an item, a field or a member.
func NewID() string {
	var id [8]byte
	_, _ = rand.Read(id[:])
	return hex.EncodeToString(id[:])
}

// AttachmentID names an attachment by its content.
func AttachmentID(plaintext []byte) string {
	sum := sha256.Sum256(plaintext)
	return hex.EncodeToString(sum[:16])
}

// IsID reports whether s is an item, field or member id: 16 lower-case hex digits.
func IsID(s string) bool { return isHex(s, 16) }

// IsAttachmentID reports whether s is 32 lower-case hex digits.
func IsAttachmentID(s string) bool { return isHex(s, 32) }

func isHex(s string, digits int) bool {
	return len(s) == digits && !strings.ContainsFunc(s, func(r rune) bool {
		return (r < '0' || r > '9') && (r < 'a' || r > 'f')
	})
}
