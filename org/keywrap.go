package org

import (
	"fmt"

	"github.com/relicario-vault/relicario/vaultfmt"
)

// ephemeralKeySize is the length of the X25519 key that precedes the blob in a key file.
const ephemeralKeySize = 32

// CheckKeyFraming tells, without a key, whether a file of size bytes that
// starts with head can be a wrapped key.
func CheckKeyFraming(head []byte, size int64) error {
	if least := int64(ephemeralKeySize + vaultfmt.BlobOverhead); size < least || len(head) <= ephemeralKeySize {
		return fmt.Errorf("%w (the least for a wrapped key is %d bytes)", vaultfmt.ErrBlobTooShort, least)
	}
	return vaultfmt.CheckFraming(head[ephemeralKeySize:], size-ephemeralKeySize)
}
