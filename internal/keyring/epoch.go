package keyring

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"

	"github.com/relicario-vault/relicario/internal/agent"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An Epoch is the public half of one passphrase of a personal vault. A rekey starts a new one.
type Epoch struct {
	Params vaultfmt.Params
	Salt   []byte
}

// ID is the same for all commits whose blobs are under one key.
func (e Epoch) ID() string {
	costs := e.Params.KDF
	sum := sha256.Sum256(fmt.Appendf(nil, "%x %d %d %d", e.Salt, costs.MemoryKiB, costs.Passes, costs.Lanes))
	return hex.EncodeToString(sum[:16])
}

func vaultName(epochID string) string { return "vault/" + epochID }

// HeldVaultKey returns an epoch's key if that takes no passphrase.
func (r *Ring) HeldVaultKey(epochID string) (vaultfmt.Key, bool) {
	secret, ok := r.held(vaultName(epochID))
	return vaultfmt.Key(secret), ok
}

// VaultKey returns an epoch's key. Opens tells whether a derived key is the right one.
func (r *Ring) VaultKey(e Epoch, prompt string, factor func() (vaultfmt.Factor, error), opens func(vaultfmt.Key) bool) (vaultfmt.Key, error) {
	if key, ok := r.HeldVaultKey(e.ID()); ok {
		return key, nil
	}
	if !r.HasPassphrase() && (prompt == "" || r.Ask == nil) {
		return vaultfmt.Key{}, errLocked
	}
	// The second factor comes first, so that nobody types a passphrase in vain.
	second, err := factor()
	if err != nil {
		return vaultfmt.Key{}, err
	}
	secret, err := r.obtain(vaultName(e.ID()), prompt, func(passphrase string) (agent.Secret, bool, error) {
		key, err := derive(passphrase, second, e.Salt, e.Params.KDF)
		return agent.Secret(key), err == nil && opens(key), err
	})
	return vaultfmt.Key(secret), err
}

// NewVaultKey derives the key of an epoch that is just beginning.
func (r *Ring) NewVaultKey(e Epoch, passphrase string, factor vaultfmt.Factor) (vaultfmt.Key, error) {
	key, err := derive(passphrase, factor, e.Salt, e.Params.KDF)
	if err == nil {
		r.secrets[vaultName(e.ID())], r.openedBy[vaultName(e.ID())] = agent.Secret(key), passphrase
	}
	return key, err
}

// Derived reports whether an epoch's key came from a passphrase and a second factor, and not from the agent.
func (r *Ring) Derived(e Epoch) bool {
	_, derived := r.openedBy[vaultName(e.ID())]
	return derived
}

// CarryOver keeps a vault unlocked in the agent when its epoch changes.
func (r *Ring) CarryOver(from, to Epoch) {
	secret, known := r.secrets[vaultName(to.ID())]
	if _, unlocked := r.Agent().Get(vaultName(from.ID())); unlocked && known {
		_ = r.Agent().Put(vaultName(to.ID()), secret) // If this fails, the vault is merely locked.
	}
}
