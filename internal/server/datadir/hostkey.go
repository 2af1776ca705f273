package datadir

import (
	"crypto/ed25519"
	"encoding/pem"
	"fmt"
	"os"

	"golang.org/x/crypto/ssh"
)

func (d Dir) ensureHostKey() error {
	_, key, err := ed25519.GenerateKey(nil)
	if err != nil {
		return err
	}
	block, err := ssh.MarshalPrivateKey(key, "relicario-server")
	if err != nil {
		return err
	}
	return createOnce(d.join(hostKeyFile), pem.EncodeToMemory(block))
}

// HostKey reads the key by which clients know the server.
func (d Dir) HostKey() (ssh.Signer, error) {
	path := d.join(hostKeyFile)
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	key, err := ssh.ParsePrivateKey(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w; restore it from a backup, since every client has pinned it", path, err)
	}
	return key, nil
}
