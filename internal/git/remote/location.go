package remote

import (
	"net/netip"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/githttp"
	"github.com/relicario-vault/relicario/internal/git/ticket"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// A Location is a remote's address, taken apart. Host is empty for a local path.
type Location struct {
	// URL is what git's configuration holds.
	URL              string
	User, Host, Port string
	Path             string
	// Origin is set for an HTTP(S) address that could be a Relicario server's, and spelled as in a token.
	Origin string
	// password is one that the user's url.insteadOf has put into URL.
	password string
}

func (l Location) isWeb() bool { return transport.IsHTTP(l.URL) }

// ParseLocation reads ssh://[USER@]HOST[:PORT]/PATH, [USER@]HOST:PATH, https://HOST[:PORT]/PATH, a file:// URL or a path.
func ParseLocation(text string) (Location, error) {
	l := Location{URL: text}
	before, after, hasColon := strings.Cut(text, ":")
	switch {
	case transport.IsHTTP(text):
		return parseHTTP(text)
	case text == "" || text[0] == '-' || strings.ContainsFunc(text, func(r rune) bool { return r < ' ' }):
	case strings.HasPrefix(text, "ssh://"):
		if u, err := url.Parse(text); err == nil && u.Hostname() != "" && u.Hostname()[0] != '-' && len(u.Path) > 1 {
			l.User = u.User.Username()
			l.Host = u.Hostname()
			l.Port = u.Port()
			l.Path = u.Path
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
	return Location{}, failure.Usage.Errorf("%q is not a remote; give ssh://USER@HOST:PORT/NAME, USER@HOST:PATH, https://HOST/PATH or the path of a bare repository", text)
}

func hasSSHPassword(text string) bool {
	rest, isSSH := strings.CutPrefix(text, "ssh://")
	authority, _, _ := strings.Cut(rest, "/")
	at := strings.LastIndex(authority, "@")
	return isSSH && at >= 0 && strings.Contains(authority[:at], ":")
}

// maxUserName is shorter than the forges' tokens, which they also take in the place of a user's name.
const maxUserName = 24

// parseHTTP never quotes the text, which may hold a password.
func parseHTTP(text string) (Location, error) {
	u, err := url.Parse(text)
	if err != nil || strings.HasPrefix(u.Host, "-") {
		return Location{}, failure.Usage.Errorf("the address must be like https://example.com/ana/vault.git")
	}
	user := u.User.Username()
	if _, hasPassword := u.User.Password(); hasPassword || len(user) > maxUserName && !strings.Contains(user, "@") {
		return Location{}, transport.UseCredentialHelper.For(failure.Usage.Errorf("the address holds a password or token, which would be stored and passed on with it"))
	}
	u.User = nil
	origin, err := githttp.Origin(u.String())
	if err != nil {
		return Location{}, err
	}
	path := strings.Trim(u.EscapedPath(), "/")
	isNoName := func(part string) bool { return strings.Trim(part, ".") == "" }
	if strings.ContainsAny(text, "?#") || slices.ContainsFunc(strings.Split(path, "/"), isNoName) {
		return Location{}, failure.Usage.Errorf("the address must be %s/NAME or %[1]s/OWNER/NAME, and nothing more", origin)
	}
	host := strings.ToLower(u.Hostname())
	if ip, _ := netip.ParseAddr(host); u.Scheme == "http" && host != "localhost" && !ip.IsLoopback() {
		return Location{}, failure.Usage.Errorf("plain http:// would show this device's token or your password to the network, so it is for loopback alone; use https://")
	}
	if name := strings.TrimSuffix(path, ".git"); user == "" && ticket.CheckVaultName(name) == nil {
		return Location{URL: origin + "/" + name, Host: host, Port: u.Port(), Path: "/" + name, Origin: origin}, nil
	}
	if user != "" {
		origin = strings.Replace(origin, "://", "://"+url.User(user).String()+"@", 1)
	}
	return Location{URL: origin + "/" + path, User: user, Host: host, Port: u.Port(), Path: "/" + path}, nil
}

// Name is the last part of the path, without .git.
func (l Location) Name() string {
	return strings.TrimSuffix(filepath.Base(strings.TrimSuffix(l.Path, "/.git")), ".git")
}
