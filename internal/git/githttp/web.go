package githttp

import (
	"net/netip"
	"net/url"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/failure"
)

// WebRoute takes a POST, and answers with a Web.
const WebRoute = "relicario-web"

// Web says how a browser reaches the server. Either field may be empty.
type Web struct {
	// URL is the origin of the HTTP routes.
	URL string `json:"url"`
	// App is where the server itself serves the phone's app.
	App string `json:"app"`
}

// maxPageURL leaves room for a code in a QR code that a phone still scans.
const maxPageURL = 200

// PageURL checks an address that a browser is to open, and gives it its one spelling.
// It takes ASCII alone, so that an address cannot pose as another before the user who is asked to trust it.
func PageURL(text string) (string, error) {
	origin, err := Origin(text)
	isOdd := func(r rune) bool { return r <= ' ' || r > '~' || strings.ContainsRune(`?#\"'<>`, r) }
	if err != nil || len(text) > maxPageURL || strings.ContainsFunc(text+origin, isOdd) {
		return "", failure.Usage.Errorf("the address must be like https://example.com, in ASCII, and without a user, ? or #")
	}
	u, _ := url.Parse(text) // Origin has parsed it.
	host := strings.ToLower(u.Hostname())
	if ip, _ := netip.ParseAddr(host); u.Scheme == "http" && host != "localhost" && !ip.IsLoopback() {
		return "", failure.Usage.Errorf("anyone on the network could change what comes over plain http://, so it is for loopback alone; use https://")
	}
	return origin + "/" + strings.TrimPrefix(u.EscapedPath(), "/"), nil
}

// WebOrigin checks the address at which a browser is to reach a server.
func WebOrigin(text string) (string, error) {
	if _, err := PageURL(text); err != nil {
		return "", err
	}
	return Origin(text)
}
