package remote

import (
	"net/netip"
	"net/url"
	"path/filepath"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/githttp"
	"github.com/relicario-vault/relicario/internal/ticket"
)

// A Location is a remote's address, taken apart. Host is empty for a local path.
type Location struct {
	// URL is what git's configuration holds.
	URL              string
	User, Host, Port string
	Path             string
	// Origin is set for HTTP(S) alone, and spelled as in a token.
	Origin string
}

// ParseLocation reads ssh://[USER@]HOST[:PORT]/PATH, [USER@]HOST:PATH, https://HOST[:PORT]/NAME, a file:// URL or a path.
func ParseLocation(text string) (Location, error) {
	l := Location{URL: text}
	before, after, hasColon := strings.Cut(text, ":")
	switch {
	case IsHTTP(text):
		return parseHTTP(text)
	case text == "" || text[0] == '-' || strings.ContainsFunc(text, func(r rune) bool { return r < ' ' }):
	case strings.HasPrefix(text, "ssh://"):
		if u, err := url.Parse(text); err == nil && u.Hostname() != "" && u.Hostname()[0] != '-' && len(u.Path) > 1 {
			l.User, l.Host, l.Port, l.Path = u.User.Username(), u.Hostname(), u.Port(), u.Path
			if strings.HasPrefix(l.Path, "/~") {
				l.Path = l.Path[1:]
			}
			return l, nil
		}
	case strings.HasPrefix(text, "file://"), !hasColon, strings.Contains(before, "/"):
		path, err := filepath.Abs(strings.TrimPrefix(text, "file://"))
		return Location{URL: path, Path: path}, err
	case !strings.HasPrefix(after, "//") && after != "" && after[0] != '-':
		l.Host, l.Path = before, after
		if user, host, ok := strings.Cut(before, "@"); ok {
			l.User, l.Host = user, host
		}
		if l.Host != "" && l.Host[0] != '-' {
			return l, nil
		}
	}
	return Location{}, failure.Usage.Errorf("%q is not a remote; give ssh://USER@HOST:PORT/NAME, USER@HOST:PATH, https://HOST/NAME or the path of a bare repository", text)
}

// IsHTTP reports whether an address starts with http:// or https://.
func IsHTTP(address string) bool {
	scheme, _, found := strings.Cut(strings.ToLower(address), "://")
	return found && (scheme == "http" || scheme == "https")
}

// parseHTTP never quotes the text, which may hold a password.
func parseHTTP(text string) (Location, error) {
	origin, err := githttp.Origin(text)
	if err != nil {
		return Location{}, err
	}
	u, _ := url.Parse(text) // Origin has parsed it.
	host, name := strings.ToLower(u.Hostname()), strings.TrimSuffix(strings.Trim(u.Path, "/"), ".git")
	if strings.ContainsAny(text, "?#") || ticket.CheckVaultName(name) != nil {
		return Location{}, failure.Usage.Errorf("the address must be %s/NAME, with a vault's name and nothing more", origin)
	}
	if ip, _ := netip.ParseAddr(host); u.Scheme == "http" && host != "localhost" && !ip.IsLoopback() {
		return Location{}, failure.Usage.Errorf("plain http:// would show this device's token to the network, so it is for loopback alone; use https://")
	}
	return Location{URL: origin + "/" + name, Host: host, Port: u.Port(), Path: "/" + name, Origin: origin}, nil
}

// Name is the last part of the path, without .git.
func (l Location) Name() string {
	return strings.TrimSuffix(filepath.Base(strings.TrimSuffix(l.Path, "/.git")), ".git")
}
