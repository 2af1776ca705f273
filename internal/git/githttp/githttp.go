// Package githttp is what client and server agree on over HTTP, beyond git's own protocol.
//
// Every route lies under ORIGIN/NAME, and takes a token as the password of Basic authentication.
package githttp

import (
	"net/url"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/failure"
)

// The server's own routes, beside git's. Each answers as the SSH command of that name does.
const (
	// RedeemRoute takes a POST whose body is the invite, and creates the vault.
	RedeemRoute = "redeem"
	// WatchRoute, ClockRoute and CairnRoute take a GET.
	WatchRoute = "relicario-watch"
	ClockRoute = "relicario-clock"
	CairnRoute = "relicario-cairn"
)

// CommandChannel is an SSH channel like a session, whose opening carries the command line. That saves a round trip.
const CommandChannel = "command@relicario"

// A failure comes with these headers, whatever the status. Stock git gets it in the body too.
const (
	// CodeHeader holds the exit code that the SSH command would have had.
	CodeHeader = "Relicario-Error"
	// MessageHeader holds the text, escaped as a URL's query is.
	MessageHeader = "Relicario-Message"
)

// Origin gives a URL's scheme, host and port their one spelling: in lower case, and without a default port.
func Origin(text string) (string, error) {
	u, err := url.Parse(text)
	if err != nil || u.Scheme != "https" && u.Scheme != "http" || u.Hostname() == "" || u.User != nil {
		return "", failure.Usage.Errorf("the address must be like https://vault.example.com, without a user or password")
	}
	port := u.Port()
	if port == map[string]string{"https": "443", "http": "80"}[u.Scheme] {
		port = ""
	}
	host := strings.ToLower(u.Hostname())
	if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	return u.Scheme + "://" + strings.TrimSuffix(host+":"+port, ":"), nil
}
