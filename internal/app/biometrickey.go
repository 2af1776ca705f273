package app

import (
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// prfOutputSize is fixed by WebAuthn.
const prfOutputSize = 32

// BiometricKey encrypts a passphrase for unlocking by fingerprint or face. Output is what WebAuthn's PRF gives for the salt.
func BiometricKey(output, salt []byte) (vaultfmt.Key, error) {
	if len(output) != prfOutputSize {
		return vaultfmt.Key{}, failure.Refused.Errorf("the fingerprint or face check gave no key; use your passphrase")
	}
	return subkey(output, salt, "relicario biometric unlock 1")
}
