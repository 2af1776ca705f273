package remote

import (
	"net/url"
	"path/filepath"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
)

// A Location is a remote's address, taken apart. Host is empty for a local path.
type Location struct {
	// URL is what git's configuration holds.
	URL              string
	User, Host, Port string
	Path             string
}

// ParseLocation reads ssh://[USER@]HOST[:PORT]/PATH, [USER@]HOST:PATH, a file:// URL or a path.
func ParseLocation(text string) (Location, error) {
	l := Location{URL: text}
	before, after, hasColon := strings.Cut(text, ":")
	switch {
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
		if l.Host != "" {
			return l, nil
		}
	}
	return Location{}, failure.Usage.Errorf("%q is not a remote; give ssh://USER@HOST:PORT/NAME, USER@HOST:PATH or the path of a bare repository", text)
}

// Name is the last part of the path, without .git.
func (l Location) Name() string {
	return strings.TrimSuffix(filepath.Base(strings.TrimSuffix(l.Path, "/.git")), ".git")
}
