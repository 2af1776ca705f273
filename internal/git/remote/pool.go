//go:build !js

package remote

import (
	"context"
	"crypto/ed25519"
	"encoding/hex"
	"errors"
	"net/http"
	"slices"
	"sync"
)

// A Pool keeps connections to Relicario servers open between syncs. One that carries nothing ends after
// silenceTimeout. The zero value is ready, and goroutines may share it.
type Pool struct {
	// Lender, if set, leads to the routes of another pool's Lend. Its connections come before new ones.
	Lender http.RoundTripper
	// Lasting is for a process that watches and lends. Over HTTPS it takes HTTP/2, or else keeps a connection free.
	Lasting bool

	mu  sync.Mutex
	ssh map[poolKey]*sshSlot
	web map[poolKey]*webConn
	// all also holds those that a newer connection has replaced.
	all []*usage
}

// A poolKey is what two vaults must have in common to share a connection.
type poolKey struct {
	// address is HOST:PORT for SSH, and an origin for HTTP.
	address, user, proxy string
	// device is the public key, in hex.
	device string
}

func deviceOf(key ed25519.PrivateKey) string {
	return hex.EncodeToString(key.Public().(ed25519.PublicKey))
}

// An sshSlot holds the newest connection for a key.
type sshSlot struct {
	conn *sshConn
	// dialing holds a token during a login, so that vaults which start together make only one.
	dialing chan struct{}
}

// errGone means that a shared connection took nothing that another could not be asked for again.
var errGone = errors.New("the shared connection is gone")

// Disconnect closes each connection as soon as it carries no fetch or push. The pool stays of use.
func (p *Pool) Disconnect() {
	p.mu.Lock()
	all := p.all
	p.all = nil
	p.mu.Unlock()
	for _, u := range all {
		u.retire()
	}
}

// track needs the lock.
func (p *Pool) track(u *usage) { p.all = append(slices.DeleteFunc(p.all, (*usage).isRetired), u) }

// awaitDialing keeps other logins with this key waiting, until done is called.
func (p *Pool) awaitDialing(ctx context.Context, key poolKey) (done func(), err error) {
	p.mu.Lock()
	if p.ssh == nil {
		p.ssh = map[poolKey]*sshSlot{}
	}
	if p.ssh[key] == nil {
		p.ssh[key] = &sshSlot{dialing: make(chan struct{}, 1)}
	}
	dialing := p.ssh[key].dialing
	p.mu.Unlock()
	select {
	case dialing <- struct{}{}:
		return func() { <-dialing }, nil
	case <-ctx.Done():
		return nil, context.Cause(ctx)
	}
}

// findSSH returns nil if there is no connection.
func (p *Pool) findSSH(key poolKey) *sshConn {
	p.mu.Lock()
	defer p.mu.Unlock()
	slot := p.ssh[key]
	if slot == nil || slot.conn == nil || slot.conn.isRetired() {
		return nil
	}
	return slot.conn
}

// addSSH comes after awaitDialing.
func (p *Pool) addSSH(key poolKey, conn *sshConn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.ssh[key].conn = conn
	p.track(&conn.usage)
}

// findWeb returns nil unless the server has answered.
func (p *Pool) findWeb(key poolKey) *webConn {
	p.mu.Lock()
	defer p.mu.Unlock()
	conn := p.web[key]
	if conn == nil || !conn.answered.Load() {
		return nil
	}
	return conn
}

// webFor connects only with the first request. If fresh is set, it takes nothing that was in use before.
func (p *Pool) webFor(key poolKey, fresh bool) *webConn {
	p.mu.Lock()
	defer p.mu.Unlock()
	if conn := p.web[key]; conn != nil && !fresh && !conn.isRetired() {
		return conn
	}
	if p.web == nil {
		p.web = map[poolKey]*webConn{}
	}
	conn := newWebConn(p.Lasting)
	p.web[key] = conn
	p.track(&conn.usage)
	return conn
}
