package app

import "github.com/relicario-vault/relicario/vaultfmt"

// FormKey encrypts a form that is not saved yet, while its front end is locked.
// It starts from the device key, which outlasts a change of passphrase.
func (v *Vault) FormKey() (vaultfmt.Key, error) {
	if err := v.UnlockToWrite(); err != nil {
		return vaultfmt.Key{}, err
	}
	private, err := v.PrivateKey()
	if err != nil {
		return vaultfmt.Key{}, err
	}
	return subkey(private.Seed(), nil, "relicario unsaved form 1")
}
