//go:build !js

package remote

import (
	"context"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// A Dialer is a transport.Dialer over SSH, HTTPS and local paths.
type Dialer struct {
	// KnownHosts is the file in which the vault's host key is pinned.
	KnownHosts string
	Route      RouteFile
	// Rerouted, if set, is called when Route has changed.
	Rerouted func()
	// Objects is the folder of the vault's git objects, from which the user's git pushes to a forge.
	Objects string
	// Pool, if set, keeps connections to Relicario servers for the next Dial.
	Pool *Pool
}

// Locate implements transport.Dialer.
func (Dialer) Locate(address string) (transport.Location, error) {
	// Dial takes such an address, which a vault may have stored earlier.
	if hasSSHPassword(address) {
		return transport.Location{}, failure.Usage.Errorf("the address holds a password, which would be stored and passed on with it; leave it out, and log in with an SSH key")
	}
	l, err := ParseLocation(address)
	return transport.Location{URL: l.URL, Name: l.Name()}, err
}

// Dial implements transport.Dialer.
func (d Dialer) Dial(ctx context.Context, url string, given transport.Login) (transport.Remote, error) {
	stored, err := ParseLocation(url)
	if err != nil {
		return nil, err
	}
	if stored.isWeb() && given.HostKey != "" {
		return nil, failure.Usage.Errorf("a host key is for SSH, and %s is known by its certificate; leave out --host-key", stored.Host)
	}
	settings := readGitSettings(ctx, "insteadof", "sshcommand")
	location, err := stored.rewritten(settings)
	if err != nil {
		return nil, err
	}
	login := Login{
		Trust:      Trust{Fingerprint: given.HostKey, Last: given.LastHostKey, KnownHosts: d.KnownHosts},
		Now:        given.Now,
		mayAsk:     given.MayAsk,
		tell:       given.Tell,
		sshCommand: settings.sshCommand(),
		route:      d.Route.to(stored.URL),
		pool:       d.Pool,
	}
	login.Accepted = func(fingerprint string, firstSight bool) { given.Accepted(location.Host, fingerprint, firstSight) }
	login.reached = func(way route) {
		if d.Route.remember(stored.URL, way) && d.Rerouted != nil {
			d.Rerouted()
		}
	}
	if location.isWeb() && location.Origin == "" {
		return openForge(ctx, location, login, d.Objects), nil
	}
	if location.Host != "" {
		if login.Key, err = given.Key(); err != nil {
			return nil, err
		}
	}
	r, err := Open(ctx, location, login)
	if err != nil {
		return nil, err
	}
	if location.isWeb() {
		return newWebHost(r, openForge(ctx, location, login, d.Objects)), nil
	}
	return r, nil
}
