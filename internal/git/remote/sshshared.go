//go:build !js

package remote

import (
	"bufio"
	"context"

	"golang.org/x/crypto/ssh"

	"github.com/relicario-vault/relicario/internal/base/failure"
)

// An sshCarrier is a connection on which commands start.
type sshCarrier interface {
	start(ctx context.Context, line string, how use) (*command, error)
}

// A sharedSSH is one vault's hold on a connection that is the pool's, or lent. It takes another if that one fails.
type sharedSSH struct {
	host    *sshHost
	ctx     context.Context
	carrier sshCarrier
	// isNew is set from this vault's own login until its first command, and used after that command.
	isNew, used bool
}

// dialShared logs in with the device key, unless the pool has done so. Only a Relicario server's connection is shared.
func (h *sshHost) dialShared() (*Remote, error) {
	ctx, cancel := context.WithCancel(h.run.ctx)
	s := &sharedSSH{host: h, ctx: ctx}
	foreign, err := s.connect()
	if err != nil || foreign != nil {
		cancel()
		return foreign, err
	}
	h.isOurs = true
	return &Remote{path: h.location.Path, start: s.start, close: cancel}, nil
}

func (h *sshHost) poolKey() poolKey {
	return poolKey{address: h.target.address(), user: h.target.user, proxy: h.target.proxy, device: deviceOf(h.login.Key)}
}

// accepts checks a shared connection against this vault's own pin. A new login explains a mismatch, if that still stands.
func (h *sshHost) accepts(hostKey ssh.PublicKey) bool {
	err := h.verifier.check(hostKey)
	h.verifier.fault = nil
	return err == nil
}

// connect replaces the carrier. For another git host it returns a Remote instead.
func (s *sharedSSH) connect() (foreign *Remote, err error) {
	h := s.host
	pool := h.login.pool
	key := h.poolKey()
	if s.carrier == nil {
		if lent := pool.borrowSSH(s.ctx, key); lent != nil && h.accepts(lent.hostKey) {
			s.carrier = lent
			return nil, nil
		}
	}
	done, err := pool.awaitDialing(s.ctx, key)
	if err != nil {
		return nil, failure.Unreachable.Errorf("cannot reach the server: %w", err)
	}
	defer done()
	if conn := pool.findSSH(key); conn != nil && conn != s.carrier && h.accepts(conn.hostKey) {
		s.carrier = conn
		return nil, nil
	}
	l, err := h.logIn(false)
	if err != nil {
		return nil, err
	}
	if !h.isOurs {
		return h.unshared(l), nil
	}
	conn := newSSHConn(l.client, l.hostKey, l.release)
	pool.addSSH(key, conn)
	s.carrier = conn
	s.isNew = true
	return nil, nil
}

func (s *sharedSSH) start(asked call) (*command, error) {
	isNew := s.isNew
	isInherited := !s.isNew && !s.used
	c, err := s.startOnce(asked)
	if err == nil && isInherited && asked.isForAnyHost() && isCutShort(c) {
		err = errGone
	}
	if err != nil && !isNew && s.ctx.Err() == nil {
		if err := s.reconnect(); err != nil {
			return nil, err
		}
		c, err = s.startOnce(asked)
	}
	if err != nil {
		return nil, errBroke(err)
	}
	return c, nil
}

func (s *sharedSSH) startOnce(asked call) (*command, error) {
	how := use{isWatch: asked.verb == watchVerb, inDoubt: !s.isNew}
	s.isNew = false
	s.used = true
	return s.carrier.start(s.ctx, asked.commandLine(), how)
}

func (s *sharedSSH) reconnect() error {
	foreign, err := s.connect()
	if foreign != nil {
		foreign.Close()
		return errBroke(errGone)
	}
	return err
}

// isCutShort reports whether git ended before its list of refs, and without a verdict. A server does
// that on a connection which it is about to close, because the key has lost another vault.
func isCutShort(c *command) bool {
	out := bufio.NewReader(c.out)
	c.out = out
	if _, err := out.Peek(1); err == nil {
		return false
	}
	code := c.finish()
	return code < 0 || code == int(failure.Failed) || code == int(failure.Unreachable)
}
