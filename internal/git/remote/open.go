//go:build !js

package remote

import (
	"context"
	"crypto/ed25519"
	"time"

	"github.com/relicario-vault/relicario/internal/base/advice"
)

// A Login is how a device proves itself to a host, and knows the host.
type Login struct {
	Key ed25519.PrivateKey
	// Trust is for SSH. Over HTTPS, the system's certificate authorities vouch for the host.
	Trust
	// Now dates the tokens for HTTPS.
	Now func() time.Time

	// mayAsk and tell are as in transport.Login.
	mayAsk bool
	tell   func(advice.Message)
	// sshCommand is what the user's git runs in place of ssh, if anything.
	sshCommand string
	// route is the one that worked last, and reached, if set, hears of the one that works now.
	route   route
	reached func(route)
	// pool is nil if the Remote is to have connections of its own.
	pool *Pool
}

func (l Login) noteRoute(way route) {
	if l.reached != nil {
		l.reached(way)
	}
}

// Open connects to the repository at a location.
func Open(ctx context.Context, location Location, login Login) (*Remote, error) {
	if login.pool == nil {
		return openAlone(ctx, location, login)
	}
	if location.Origin != "" {
		return openHTTP(ctx, location, login), nil
	}
	if location.Host != "" {
		return dial(ctx, location, login)
	}
	return openLocal(ctx, location.Path, login)
}

func openAlone(ctx context.Context, location Location, login Login) (*Remote, error) {
	login.pool = new(Pool)
	r, err := Open(ctx, location, login)
	if err != nil {
		return nil, err
	}
	endCommands := r.close
	r.close = func() {
		endCommands()
		login.pool.Disconnect()
	}
	return r, nil
}
