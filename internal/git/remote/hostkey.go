//go:build !js

package remote

import (
	"cmp"
	"slices"
	"strings"

	"github.com/skeema/knownhosts"
	"golang.org/x/crypto/ssh"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/base/safefile"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// Trust says which host key to accept: the one with Fingerprint if that is set, else the one pinned in
// KnownHosts or the user's known_hosts, else the first seen. A key that the user has revoked is never accepted.
type Trust struct {
	Fingerprint string
	// Last is the fingerprint that the host showed before, if that is known. It stands in for a pin that is lost,
	// and so outranks the keys in the user's known_hosts, though not its authorities.
	Last string
	// KnownHosts is the vault's own file, in which the accepted key is pinned, or the authority that vouched for it.
	KnownHosts string
	// Accepted, if set, is told the key's fingerprint, and whether nothing vouched for it.
	Accepted func(fingerprint string, firstSight bool)
}

type hostVerifier struct {
	Trust
	target sshTarget
	// known is what the vault's file has for the host, or else what the user's files have.
	known    []hostEntry
	isPinned bool
	// isDamaged is set if the vault's file has to be written anew.
	isDamaged bool
	revoked   []hostEntry
	// passed is set once the host has shown a good key.
	passed bool
	// fault is kept because the SSH library flattens it into text.
	fault error
}

func (t Trust) verifier(target sshTarget) (*hostVerifier, error) {
	v := &hostVerifier{Trust: t, target: target}
	pins, err := readHostEntries(t.KnownHosts, "")
	if err != nil && t.Fingerprint == "" && t.Last == "" {
		return nil, transport.PinHostKey.For(failure.Corrupt.Wrap(err))
	}
	v.known = entriesFor(pins, knownhosts.Normalize(target.address()))
	if len(v.known) == 0 {
		v.known = entriesFor(pins, knownhosts.Normalize(target.plainAddress))
	}
	v.isPinned = len(v.known) > 0
	v.isDamaged = err != nil
	// Beside a pin only revocations count, and the user's files may be long.
	wanted := ""
	if v.isPinned {
		wanted = "@" + revokedMarker
	}
	var users []hostEntry
	for _, file := range target.knownHosts {
		entries, _ := readHostEntries(file, wanted)
		users = append(users, entries...)
	}
	if !v.isPinned {
		v.known = slices.DeleteFunc(target.entriesIn(users), t.overrules)
	}
	v.revoked = slices.DeleteFunc(users, func(e hostEntry) bool { return e.marker != revokedMarker })
	return v, nil
}

// overrules reports whether an entry of the user's names another key than the host showed before.
func (t Trust) overrules(e hostEntry) bool {
	return t.Fingerprint == "" && t.Last != "" && !e.isAuthority() && ssh.FingerprintSHA256(e.key) != t.Last
}

// entriesIn looks the host up in the user's files. Like ssh, it takes an authority for a host on any of its ports.
func (t sshTarget) entriesIn(users []hostEntry) []hostEntry {
	if found := entriesFor(users, cmp.Or(t.alias, knownhosts.Normalize(t.address()))); len(found) > 0 {
		return found
	}
	if t.alias != "" {
		return entriesFor(users, knownhosts.Normalize(t.address()))
	}
	return slices.DeleteFunc(entriesFor(users, t.host), func(e hostEntry) bool { return !e.isAuthority() })
}

// algorithms asks for the type of key that is known. Without one, ed25519 comes first on every device.
func (v *hostVerifier) algorithms() []string {
	var wanted []string
	if v.Fingerprint == "" && slices.ContainsFunc(v.known, hostEntry.isAuthority) {
		wanted = []string{ssh.CertAlgoED25519v01, ssh.CertAlgoECDSA256v01, ssh.CertAlgoECDSA384v01, ssh.CertAlgoECDSA521v01, ssh.CertAlgoRSASHA512v01, ssh.CertAlgoRSASHA256v01}
	}
	usual := []string{ssh.KeyAlgoED25519, ssh.KeyAlgoECDSA256, ssh.KeyAlgoECDSA384, ssh.KeyAlgoECDSA521, ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256}
	for _, entry := range v.known {
		switch {
		case entry.isAuthority(), v.Fingerprint != "" && v.Fingerprint != ssh.FingerprintSHA256(entry.key):
		case entry.key.Type() == ssh.KeyAlgoRSA:
			wanted = append(wanted, ssh.KeyAlgoRSASHA512, ssh.KeyAlgoRSASHA256, ssh.KeyAlgoRSA)
		default:
			wanted = append(wanted, entry.key.Type())
		}
	}
	return append(wanted, usual...)
}

func (v *hostVerifier) check(key ssh.PublicKey) error {
	v.fault = v.judge(key)
	v.passed = v.fault == nil
	return v.fault
}

func (v *hostVerifier) judge(key ssh.PublicKey) error {
	if err := v.checkNotRevoked(key); err != nil {
		return err
	}
	shown := ssh.FingerprintSHA256(plainKey(key))
	voucher, vouched, err := v.voucherFor(key)
	// An authority in the user's file is often for all hosts, and says nothing of one that has no certificate.
	objector := slices.IndexFunc(v.known, func(e hostEntry) bool { return v.isPinned || !e.isAuthority() })
	switch {
	case v.Fingerprint != "" && shown != v.Fingerprint:
		return failure.Corrupt.Errorf("the server at %s shows the host key %s, and %s was expected; someone may be in between, so check with its operator",
			v.target.address(), shown, v.Fingerprint)
	case v.Fingerprint != "":
	case err != nil:
		return transport.PinHostKey.For(failure.Corrupt.Errorf("the server at %s shows the host key %s with a certificate that does not hold (%s); someone may be in between",
			v.target.address(), shown, printable.Line(err.Error())))
	case !vouched && objector >= 0:
		return v.errAnotherKey(shown, v.known[objector])
	case !vouched && v.Last != "" && shown != v.Last:
		return transport.PinHostKey.For(failure.Corrupt.Errorf("the server at %s shows the host key %s, and showed %s before; someone may be in between",
			v.target.address(), shown, v.Last))
	}
	firstSight := !vouched && v.Fingerprint == "" && v.Last == ""
	if !vouched {
		voucher = hostEntry{key: plainKey(key)}
	}
	if !vouched || !v.isPinned || v.isDamaged {
		if err := v.pin(voucher); err != nil {
			return err
		}
	}
	if v.Accepted != nil {
		v.Accepted(shown, firstSight)
	}
	return nil
}

func (v *hostVerifier) errAnotherKey(shown string, known hostEntry) error {
	return transport.PinHostKey.For(failure.Corrupt.Errorf("the server at %s shows the host key %s, and %s pins another; someone may be in between",
		v.target.address(), shown, known.file))
}

func (v *hostVerifier) checkNotRevoked(key ssh.PublicKey) error {
	certificate, isCertificate := key.(*ssh.Certificate)
	for _, entry := range v.revoked {
		if entry.holds(plainKey(key)) || isCertificate && entry.holds(certificate.SignatureKey) {
			return failure.Corrupt.Errorf("the server at %s is known by the key %s, which %s marks as revoked; ask its operator for a new host key",
				v.target.address(), ssh.FingerprintSHA256(entry.key), entry.file)
		}
	}
	return nil
}

// voucherFor finds the known entry that accepts a key. It fails if there is only an authority whose certificate does not hold.
func (v *hostVerifier) voucherFor(key ssh.PublicKey) (voucher hostEntry, found bool, err error) {
	certificate, isCertificate := key.(*ssh.Certificate)
	for _, entry := range v.known {
		if isCertificate && certificate.CertType == ssh.HostCert && entry.isAuthority() && entry.holds(certificate.SignatureKey) {
			err = new(ssh.CertChecker).CheckCert(strings.ToLower(cmp.Or(v.target.alias, v.target.host)), certificate)
			if err == nil {
				return entry, true, nil
			}
		}
	}
	for _, entry := range v.known {
		if !entry.isAuthority() && entry.holds(plainKey(key)) {
			return entry, true, nil
		}
	}
	return hostEntry{}, false, err
}

// pin replaces whatever the vault's file had for this host. Stock ssh looks for it under its alias.
func (v *hostVerifier) pin(entry hostEntry) error {
	if v.KnownHosts == "" {
		v.known = []hostEntry{entry}
		v.isPinned = true
		return nil
	}
	names := []string{knownhosts.Normalize(v.target.address())}
	if v.target.alias != "" && v.target.alias != names[0] {
		names = append(names, v.target.alias)
	}
	old, _ := readHostEntries(v.KnownHosts, "") // What cannot be read is dropped.
	var text strings.Builder
	for _, other := range old {
		if !slices.ContainsFunc(names, other.names) {
			text.WriteString(other.line(strings.Join(other.patterns, ",")))
		}
	}
	for _, name := range names {
		text.WriteString(entry.line(name))
	}
	if err := safefile.Write(v.KnownHosts, []byte(text.String()), 0o600); err != nil {
		return err
	}
	entry.file = v.KnownHosts
	v.known = []hostEntry{entry}
	v.isPinned = true
	return nil
}
