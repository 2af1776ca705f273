package app

import (
	"crypto/hkdf"
	"crypto/sha256"

	"github.com/relicario-vault/relicario/vaultfmt"
)

// subkey derives the key for one purpose from a secret that has others too.
func subkey(secret, salt []byte, purpose string) (vaultfmt.Key, error) {
	var key vaultfmt.Key
	derived, err := hkdf.Key(sha256.New, secret, salt, purpose, len(key))
	copy(key[:], derived)
	return key, err
}
