//go:build js

package remote

import (
	"context"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// A BrowserDialer is a transport.Dialer that reaches a Relicario server's HTTP routes through the browser's fetch.
type BrowserDialer struct{}

// Locate implements transport.Dialer.
func (BrowserDialer) Locate(address string) (transport.Location, error) {
	l, err := locateForBrowser(address)
	return transport.Location{URL: l.URL, Name: l.Name()}, err
}

// Dial implements transport.Dialer. It ignores the login's host keys, since the browser knows a server by its certificate.
func (BrowserDialer) Dial(ctx context.Context, url string, login transport.Login) (transport.Remote, error) {
	l, err := locateForBrowser(url)
	if err != nil {
		return nil, err
	}
	key, err := login.Key()
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	h := &httpHost{ctx: ctx, origin: l.Origin, key: key, now: login.Now, carry: carryByFetch}
	return &browserRemote{Remote: &Remote{path: l.Path, start: h.start, close: cancel}, host: h}, nil
}

// locateForBrowser never quotes the address, which may hold a password.
func locateForBrowser(address string) (Location, error) {
	if !transport.IsHTTP(address) {
		return Location{}, failure.Usage.Errorf("a browser reaches a server only over HTTPS, not over SSH or in a folder; " +
			"ask the server's operator for the vault's address that starts with https://")
	}
	l, err := parseHTTP(address)
	if err != nil {
		return Location{}, err
	}
	if l.Origin == "" {
		return Location{}, failure.Usage.Errorf("a browser reaches only a Relicario server, at an address like https://HOST/NAME, and no other git host")
	}
	return l, nil
}
