// Package sshkeys hands a vault's Key items to the agent, for ssh.
package sshkeys

import (
	"context"
	"encoding/pem"
	"errors"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/relicario-vault/relicario/internal/agent"
	"github.com/relicario-vault/relicario/internal/printable"
	"github.com/relicario-vault/relicario/internal/vault"
)

// A Key is one Key item that holds a private key in PEM form.
type Key struct {
	ID          string `json:"id"`
	Title       string `json:"title"`
	Fingerprint string `json:"fingerprint,omitempty"`
	// Fault is why the key is not offered.
	Fault string `json:"fault,omitempty"`
}

// offer makes the vault's live Key items all that the agent offers from it. If they cannot be read, that is none.
func offer(v *vault.Vault) ([]Key, error) {
	items, err := v.KeyItems()
	var (
		found   []Key
		offered []agent.SSHKey
	)
	for _, s := range items {
		material, _ := s.Item.Get("key_material")
		if !strings.Contains(material.Value, "PRIVATE KEY-----") || strings.Contains(material.Value, "BEGIN PGP") {
			continue
		}
		passphrase, _ := s.Item.Get("passphrase")
		key := Key{ID: s.Item.ID, Title: s.Item.Title}
		if private, public, err := open(material.Value, passphrase.Value); err != nil {
			key.Fault = err.Error()
		} else {
			key.Fingerprint, offered = ssh.FingerprintSHA256(public), append(offered, agent.SSHKey{Comment: printable.Clip(key.Title, 100), PEM: private})
		}
		found = append(found, key)
	}
	return found, errors.Join(err, v.Ring.Agent().OfferSSHKeys(v.Place.Name, offered))
}

// OfferAll offers the keys of a vault, and of the orgs that were unlocked along with it by the device key.
func OfferAll(ctx context.Context, v *vault.Vault) ([]Key, error) {
	keys, err := offer(v)
	known, _ := v.Vaults()
	for _, k := range known {
		if _, held := v.Ring.Agent().Get(agent.DeviceName(k.Device)); !held || !k.Org || k.Place == v.Place {
			continue
		}
		// An org that fails is no reason to go without the others.
		if org, err := v.Open(ctx, k.Place); err == nil {
			keys = append(keys, offerQuietly(org)...)
			org.Close()
		}
	}
	return keys, err
}

// Refresh follows a change of the items, if the agent offers this vault's keys.
func Refresh(v *vault.Vault) {
	if v.Ring.Agent().OffersSSHKeys(v.Place.Name) {
		offerQuietly(v)
	}
}

func offerQuietly(v *vault.Vault) []Key {
	defer v.Ring.StopAsking()()
	defer func(notify func(string)) { v.Notify = notify }(v.Notify)
	v.Notify = func(string) {}
	keys, _ := offer(v)
	return keys
}

func open(material, passphrase string) (private []byte, public ssh.PublicKey, err error) {
	text := []byte(strings.TrimSpace(material))
	key, err := ssh.ParseRawPrivateKey(text)
	if _, sealed := errors.AsType[*ssh.PassphraseMissingError](err); sealed {
		if key, err = ssh.ParseRawPrivateKeyWithPassphrase(text, []byte(passphrase)); err != nil {
			return nil, nil, errors.New("the key has a passphrase; store that in a field called passphrase")
		}
	}
	errUnusable := errors.New("it is no Ed25519, ECDSA or RSA key that ssh can use from an agent")
	if err != nil {
		return nil, nil, errUnusable
	}
	signer, signerErr := ssh.NewSignerFromKey(key)
	block, blockErr := ssh.MarshalPrivateKey(key, "")
	if signerErr != nil || blockErr != nil {
		return nil, nil, errUnusable
	}
	return pem.EncodeToMemory(block), signer.PublicKey(), nil
}
