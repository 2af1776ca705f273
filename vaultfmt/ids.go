package vaultfmt

import "strings"

// IsID reports whether s is an item, field or member id: 16 lower-case hex digits.
func IsID(s string) bool { return isHex(s, 16) }

// IsAttachmentID reports whether s is 32 lower-case hex digits.
func IsAttachmentID(s string) bool { return isHex(s, 32) }

func isHex(s string, digits int) bool {
	return len(s) == digits && !strings.ContainsFunc(s, func(r rune) bool {
		return (r < '0' || r > '9') && (r < 'a' || r > 'f')
	})
}
