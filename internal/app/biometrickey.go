package app

import (
	"crypto/hkdf"
	"crypto/sha256"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// prfOutputSize is fixed by WebAuthn.
const prfOutputSize = 32

// BiometricKey encrypts a passphrase for unlocking by fingerprint or face. Output is what WebAuthn's PRF gives for the salt.
func BiometricKey(output, salt []byte) (vaultfmt.Key, error) {
	var key vaultfmt.Key
	if len(output) != prfOutputSize {
		return key, failure.Refused.Errorf("the fingerprint or face check gave no key; use your passphrase")
	}
	derived, err := hkdf.Key(sha256.New, output, salt, "relicario biometric unlock 1", len(key))
	copy(key[:], derived)
	return key, err
}
