package server

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/relicario-vault/relicario/vaultfmt"
)

const (
	// linger is how long a client gets to read an acknowledgement and hang up.
	linger = 500 * time.Millisecond
	// maxFarewell bounds the wait for a client that does not read it.
	maxFarewell = 10 * time.Second
)

// A conn is one client's connection, and what the server knows of it.
type conn struct {
	net.Conn
	log    *slog.Logger
	opened time.Time
	// ctx ends with the connection, and ends its commands.
	ctx    context.Context
	cancel context.CancelCauseFunc

	mu       sync.Mutex
	key      *vaultfmt.PublicKey
	vaults   []*openVault
	channels int
	// owed counts acknowledgements that must get out before the connection closes.
	owed int
}

func newConn(raw net.Conn, log *slog.Logger) *conn {
	c := &conn{Conn: raw, log: log.With("remote", raw.RemoteAddr().String()), opened: time.Now()}
	c.ctx, c.cancel = context.WithCancelCause(context.Background())
	return c
}

func (c *conn) setKey(key vaultfmt.PublicKey) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.key = &key
}

// identity returns the key that completed the handshake, and the vaults that it has reached.
func (c *conn) identity() (key vaultfmt.PublicKey, vaults []*openVault, known bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.key == nil {
		return vaultfmt.PublicKey{}, nil, false
	}
	return *c.key, slices.Clip(c.vaults), true
}

func (c *conn) reached(v *openVault) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !slices.Contains(c.vaults, v) {
		c.vaults = append(c.vaults, v)
	}
}

// forget makes the connection a stranger's again.
func (c *conn) forget() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.key, c.vaults = nil, nil
}

func (c *conn) peer() netip.AddrPort {
	address, _ := netip.ParseAddrPort(c.RemoteAddr().String())
	return address
}

// drop closes the connection without a word in the log, which a flood would fill.
func (c *conn) drop() {
	c.cancel(errors.New("the connection was dropped"))
	_ = c.Close()
}

func (c *conn) isStranger() bool {
	_, vaults, _ := c.identity()
	return len(vaults) == 0
}

// openChannel reports whether there is room for another. If so, the caller calls closeChannel.
func (c *conn) openChannel() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.channels == maxChannels || c.ctx.Err() != nil {
		return false
	}
	c.channels++
	return true
}

func (c *conn) closeChannel() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.channels--
}

// owe keeps the connection open until shortly after paid is called. A device
// that revokes itself must still hear that its push was stored.
func (c *conn) owe() (paid func()) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.owed++
	return func() {
		time.AfterFunc(linger, func() {
			c.mu.Lock()
			defer c.mu.Unlock()
			if c.owed--; c.owed == 0 && c.ctx.Err() != nil {
				_ = c.Close()
			}
		})
	}
}

// end stops the connection's commands and closes it.
func (c *conn) end(reason string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.ctx.Err() != nil {
		return
	}
	c.cancel(errors.New("the connection was ended because " + reason))
	c.log.Info("connection ended", "reason", reason)
	if c.owed == 0 {
		_ = c.Close()
	} else {
		time.AfterFunc(maxFarewell, func() { _ = c.Close() })
	}
}

// A connSet is the open connections. The zero value is empty and ready.
type connSet struct {
	mu    sync.Mutex
	conns map[*conn]bool
}

// add reports false if limit connections are open and none is a stranger's.
// Anyone can open connections, so strangers make room rather than lock others out.
func (s *connSet) add(c *conn, limit int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.conns) >= limit {
		victim := s.greediestStranger()
		if victim == nil {
			return false
		}
		victim.end("the server is full and it had reached no vault")
		delete(s.conns, victim)
	}
	if s.conns == nil {
		s.conns = map[*conn]bool{}
	}
	s.conns[c] = true
	return true
}

// greediestStranger is the oldest one from the host that has the most.
func (s *connSet) greediestStranger() *conn {
	byHost := map[string][]*conn{}
	var most []*conn
	for c := range s.conns {
		if c.isStranger() {
			host, _, _ := net.SplitHostPort(c.RemoteAddr().String())
			if byHost[host] = append(byHost[host], c); len(byHost[host]) > len(most) {
				most = byHost[host]
			}
		}
	}
	if most == nil {
		return nil
	}
	return slices.MinFunc(most, func(a, b *conn) int { return a.opened.Compare(b.opened) })
}

func (s *connSet) remove(c *conn) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.conns, c)
}

func (s *connSet) all() []*conn {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.Collect(maps.Keys(s.conns))
}
