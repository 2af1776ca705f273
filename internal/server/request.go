package server

import (
	"context"
	"errors"
	"io"
	"log/slog"
	"net/netip"
	"time"

	"github.com/relicario-vault/relicario/vaultfmt"
)

// A request is one command, whether it came over SSH or HTTP.
type request struct {
	conn    *conn
	from    netip.Addr
	started time.Time
	// log writes to the audit log too.
	log *slog.Logger
	// key has proved itself, and vault is set once that was let in.
	key    vaultfmt.PublicKey
	vault  *openVault
	stream io.ReadWriter
	// stateless is set if the client has the list of refs already, as over HTTP.
	protocolV2, stateless bool
	// paid is set once the client is owed an acknowledgement.
	paid func()
}

func (s *Server) newRequest(c *conn, via string, from netip.AddrPort) *request {
	return &request{conn: c, from: from.Addr(), started: time.Now(), log: s.events.With("remote", from.String(), "via", via)}
}

func (r *request) identify(key vaultfmt.PublicKey) {
	r.key, r.log = key, r.log.With("key", key.Fingerprint())
}

func (r *request) finish() {
	if r.paid != nil {
		r.paid()
	}
}

// spawn runs work beside the command.
func (r *request) spawn(work func()) {
	go func() {
		defer contain(r.conn)
		work()
	}()
}

// admit makes a key that has proved itself the connection's, unless the operator has shut it out.
func (s *Server) admit(ctx context.Context, req *request, key vaultfmt.PublicKey) error {
	req.identify(key)
	// If the store cannot be had, each command says so, as a failed login could not.
	if err := s.access.operator.check(ctx, key); errors.Is(err, errOperatorRevoked) {
		s.turnAway(ctx, req, loginDenied, "reason", err)
		return req.denial()
	}
	req.conn.setKey(key)
	return nil
}
