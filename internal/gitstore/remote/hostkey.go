package remote

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"

	"github.com/skeema/knownhosts"
	"golang.org/x/crypto/ssh"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/safefile"
)

// Trust says which host key to accept: the one with Fingerprint if that is set,
// else the one pinned in KnownHosts or ~/.ssh/known_hosts, else the first seen.
type Trust struct {
	Fingerprint string
	// KnownHosts is the vault's own file, in which the accepted key is pinned.
	KnownHosts string
	// Accepted, if set, is told the key's fingerprint, and whether nothing vouched for it.
	Accepted func(fingerprint string, firstSight bool)
}

type hostVerifier struct {
	Trust
	address string
	// known is nil if no file lists the host.
	known  *knownhosts.HostKeyDB
	source string
	// fault is kept because the SSH library flattens it into text.
	fault error
}

func (t Trust) verifier(address string) (*hostVerifier, error) {
	v := &hostVerifier{Trust: t, address: address}
	for _, path := range []string{t.KnownHosts, filepath.Join(sshFolder(), "known_hosts")} {
		db, err := knownhosts.NewDB(path)
		if err != nil && path == t.KnownHosts && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		if err == nil && len(db.HostKeys(address)) > 0 {
			v.known, v.source = db, path
			break
		}
	}
	return v, nil
}

// algorithms asks for the type of key that is pinned. Without one, ed25519 comes first on every device.
func (v *hostVerifier) algorithms() []string {
	if v.known != nil && v.Fingerprint == "" {
		return v.known.HostKeyAlgorithms(v.address)
	}
	return []string{ssh.KeyAlgoED25519, ssh.KeyAlgoECDSA256, ssh.KeyAlgoECDSA384, ssh.KeyAlgoECDSA521, ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256}
}

func (v *hostVerifier) check(host string, peer net.Addr, key ssh.PublicKey) error {
	shown := ssh.FingerprintSHA256(key)
	listed := v.known != nil && v.known.HostKeyCallback()(host, peer, key) == nil
	switch {
	case v.Fingerprint != "" && shown != v.Fingerprint:
		v.fault = failure.Corrupt.Errorf("the server at %s shows the host key %s, and %s was expected; someone may be in between, so check with its operator",
			v.address, shown, v.Fingerprint)
	case v.Fingerprint == "" && v.known != nil && !listed:
		v.fault = failure.Corrupt.Errorf("the server at %s shows the host key %s, and %s pins another; someone may be in between\n"+
			"If the operator confirms the new key, run: relicario remote --host-key FINGERPRINT", v.address, shown, v.source)
	case !listed || v.source != v.KnownHosts:
		v.fault = v.pin(key)
	}
	if v.fault == nil && v.Accepted != nil {
		v.Accepted(shown, v.Fingerprint == "" && v.known == nil)
	}
	return v.fault
}

// pin replaces whatever the vault's file had for this address.
func (v *hostVerifier) pin(key ssh.PublicKey) error {
	old, _ := os.ReadFile(v.KnownHosts)
	var kept []byte
	for line := range bytes.Lines(old) {
		if !bytes.HasPrefix(line, []byte(knownhosts.Normalize(v.address)+" ")) {
			kept = append(kept, line...)
		}
	}
	return safefile.Write(v.KnownHosts, fmt.Appendln(kept, knownhosts.Line([]string{v.address}, key)), 0o600)
}
