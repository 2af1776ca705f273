//go:build !js

package remote

import (
	"bytes"
	"crypto/hmac"
	"crypto/sha1"
	"encoding/base64"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"regexp"
	"strings"

	"golang.org/x/crypto/ssh"
)

// The markers that a line of known_hosts may start with.
const (
	authorityMarker = "cert-authority"
	revokedMarker   = "revoked"
)

// A hostEntry is a line of a known_hosts file. The SSH library's reader of those drops a whole
// file for one line that it does not know, and tells neither an authority nor a revocation.
type hostEntry struct {
	marker   string
	patterns []string
	key      ssh.PublicKey
	file     string
}

// readHostEntries returns the lines that start with a prefix. Like ssh, it goes on past one that it cannot read.
func readHostEntries(file, prefix string) (entries []hostEntry, fault error) {
	data, err := os.ReadFile(file)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for line := range bytes.Lines(data) {
		line = bytes.TrimSpace(line)
		if len(line) == 0 || line[0] == '#' || !bytes.HasPrefix(line, []byte(prefix)) {
			continue
		}
		marker, patterns, key, _, _, err := ssh.ParseKnownHosts(withoutComment(line))
		if err != nil {
			fault = fmt.Errorf("%s has a line that is no host key", file)
			continue
		}
		// Earlier releases pinned a host's certificate in place of its key.
		entries = append(entries, hostEntry{marker, patterns, plainKey(key), file})
	}
	return entries, fault
}

// withoutComment is for the library, which refuses a comment of several words.
func withoutComment(line []byte) []byte {
	fields := bytes.Fields(line)
	count := 3
	if fields[0][0] == '@' {
		count = 4
	}
	return bytes.Join(fields[:min(len(fields), count)], []byte(" "))
}

// plainKey is the key inside a certificate, or else the key itself.
func plainKey(key ssh.PublicKey) ssh.PublicKey {
	if certificate, ok := key.(*ssh.Certificate); ok {
		return certificate.Key
	}
	return key
}

func (e hostEntry) holds(key ssh.PublicKey) bool { return bytes.Equal(e.key.Marshal(), key.Marshal()) }

func (e hostEntry) isAuthority() bool { return e.marker == authorityMarker }

// line spells the entry for the hosts of another pattern.
func (e hostEntry) line(pattern string) string {
	line := pattern + " " + string(ssh.MarshalAuthorizedKey(e.key))
	if e.marker != "" {
		return "@" + e.marker + " " + line
	}
	return line
}

// names reports whether the entry is for a host, which is spelled HOST or [HOST]:PORT.
func (e hostEntry) names(host string) bool {
	found := false
	for _, pattern := range e.patterns {
		pattern, negated := strings.CutPrefix(pattern, "!")
		if !hostFits(pattern, host) {
			continue
		}
		if negated {
			return false
		}
		found = true
	}
	return found
}

func hostFits(pattern, host string) bool {
	if hashed, ok := strings.CutPrefix(pattern, "|1|"); ok {
		// This is how OpenSSH hides the names of hosts.
		salt, sum, _ := strings.Cut(hashed, "|")
		key, _ := base64.StdEncoding.DecodeString(salt)
		mac := hmac.New(sha1.New, key)
		mac.Write([]byte(strings.ToLower(host)))
		return base64.StdEncoding.EncodeToString(mac.Sum(nil)) == sum
	}
	if !strings.ContainsAny(pattern, "*?") {
		return strings.EqualFold(pattern, host)
	}
	fits, _ := regexp.MatchString("(?i)^"+strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(pattern))+"$", host)
	return fits
}

// entriesFor picks those that vouch for a host.
func entriesFor(entries []hostEntry, host string) (found []hostEntry) {
	for _, entry := range entries {
		if (entry.marker == "" || entry.isAuthority()) && entry.names(host) {
			found = append(found, entry)
		}
	}
	return found
}
