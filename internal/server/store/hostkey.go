package store

import (
	"crypto/ed25519"
	"encoding/pem"

	"golang.org/x/crypto/ssh"
)

// NewHostKey returns a private key as OpenSSH stores one.
func NewHostKey() ([]byte, error) {
	_, key, err := ed25519.GenerateKey(nil)
	if err != nil {
		return nil, err
	}
	block, err := ssh.MarshalPrivateKey(key, "relicario-server")
	if err != nil {
		return nil, err
	}
	return pem.EncodeToMemory(block), nil
}
