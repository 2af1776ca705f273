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
	var key ssh.Signer
	if err == nil {
		key, err = ssh.ParsePrivateKey(data)
	}
	if err != nil {
		return nil, fmt.Errorf("the host key is unusable: %w\nRestore it from a backup, since every client has pinned it, "+
			"or make a new one with: ssh-keygen -t ed25519 -N '' -f %s", err, path)
	}
	return key, nil
}
