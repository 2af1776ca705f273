package cypherrum

import (
	"crypto/hmac"
	"encoding/hex"
)

// A Vault is an unlocked vault. It holds no open files, and goroutines may
// share it. Its zero value is not usable.
type Vault struct {
	store  store
	config config
	master []byte
	style  hybridStyle
}

// Open unlocks the vault in dir with its password. Dir may also be the vault's
// hidden folder. An Argon2id cost above 4 GiB, 64 passes or 64 lanes is ErrLimit.
func Open(dir, password string) (*Vault, error) {
	return open(dir, func(v *Vault) error {
		if v.config.hybrid() {
			return v.unlockHybrid(password)
		}
		return v.unlockClassical(password)
	})
}

// OpenWithRecoveryKey unlocks the vault in dir without its password, and without
// running Argon2id. Spaces, line breaks and dashes in the key are ignored. A key
// that is malformed or belongs to another vault is ErrWrongPassword.
func OpenWithRecoveryKey(dir, recoveryKey string) (*Vault, error) {
	return open(dir, func(v *Vault) error { return v.unlockRecovery(recoveryKey) })
}

func open(dir string, unlock func(*Vault) error) (*Vault, error) {
	s, err := findStore(dir)
	if err != nil {
		return nil, err
	}
	v := &Vault{store: s}
	if err := v.load(unlock); err != nil {
		return nil, inFile(dir, err)
	}
	return v, nil
}

func (v *Vault) load(unlock func(*Vault) error) error {
	data, err := v.store.read(configFile, maxConfigBytes)
	if err != nil {
		return err
	}
	if v.config, err = parseConfig(data); err != nil {
		return inFile(configFile, err)
	}
	if err := unlock(v); err != nil {
		return err
	}
	stated, err := hex.DecodeString(v.config.HMAC)
	if err != nil || !hmac.Equal(stated, rootMAC(v.master, v.config.RootID)) {
		return inFile(configFile, fault(ErrDamaged, "the HMAC does not match root_dir_id and the master key"))
	}
	return nil
}
