// Package server lets keys reach the vaults in a data folder over SSH. It decides
// who gets in, and hands the rest to real git and the pre-receive hook.
package server

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"runtime/debug"
	"sync"
	"time"

	"github.com/gliderlabs/ssh"

	"github.com/relicario-vault/relicario/internal/server/datadir"
	"github.com/relicario-vault/relicario/internal/server/prereceive"
)

// Limits is what the operator can tune.
type Limits struct {
	MaxPushSize    int64
	MaxConnections int
	// HandshakeTimeout runs until a key has proved itself.
	HandshakeTimeout time.Duration
	// IdleTimeout ends a connection that carries no bytes.
	IdleTimeout time.Duration
	// ShutdownTimeout is how long running pushes get to finish.
	ShutdownTimeout time.Duration
}

// DefaultLimits suit a server that was given no flags.
func DefaultLimits() Limits {
	return Limits{
		MaxPushSize:      2 << 30,
		MaxConnections:   1024,
		HandshakeTimeout: 10 * time.Second,
		IdleTimeout:      5 * time.Minute,
		ShutdownTimeout:  time.Minute,
	}
}

const (
	// maxChannels is per connection, and what OpenSSH allows.
	maxChannels = 10
	// strangerTimeout ends a connection that has reached no vault, keep-alives or not.
	strangerTimeout = time.Minute
	// sweepInterval is how soon open connections feel a change that came without
	// a push: the operator's list, a removed vault, a revocation falling due.
	sweepInterval = 250 * time.Millisecond
	// denialDelay makes every denial take as long, whether or not the vault exists.
	denialDelay = 250 * time.Millisecond
)

// A Server serves one data folder.
type Server struct {
	data   datadir.Dir
	limits Limits
	log    *slog.Logger
	hook   prereceive.Script
	ssh    *ssh.Server
	access *access
	conns  connSet

	// pushGate keeps a push from starting once stopping is set.
	pushGate sync.Mutex
	stopping bool
	pushes   sync.WaitGroup
}

// New readies a server. It writes the hook, which runs this process's binary.
func New(data datadir.Dir, limits Limits, log *slog.Logger) (*Server, error) {
	s := &Server{data: data, limits: limits, log: log}
	hostKey, err := data.HostKey()
	if err != nil {
		return nil, err
	}
	s.ssh = s.newSSHServer(hostKey)
	if s.access, err = newAccess(data, log); err != nil {
		return nil, err
	}
	if s.hook, err = prereceive.ScriptIn(data.HooksDir()); err != nil {
		return nil, err
	}
	return s, s.hook.Write()
}

// Serve accepts connections until ctx ends, then lets running pushes finish.
func (s *Server) Serve(ctx context.Context, listener net.Listener) {
	defer context.AfterFunc(ctx, func() { _ = listener.Close() })()
	// Revocations stay in force while the last pushes finish.
	sweeping, stopSweeping := context.WithCancel(context.WithoutCancel(ctx))
	defer stopSweeping()
	go s.sweepUntil(sweeping)

	var handlers sync.WaitGroup
	for {
		raw, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			break
		}
		if err != nil {
			// Most likely out of descriptors, which passes.
			s.log.Error("cannot accept connections", "error", err)
			time.Sleep(100 * time.Millisecond)
			continue
		}
		c := newConn(raw, s.log)
		if !s.conns.add(c, s.limits.MaxConnections) {
			c.end("the server has reached --max-connections")
			continue
		}
		handlers.Go(func() { s.serveConn(c) })
	}
	s.finishPushes()
	for _, c := range s.conns.all() {
		c.end("the server is stopping")
	}
	// Ended pushes only have their quarantine left to remove.
	s.pushes.Wait()
	handlers.Wait()
}

// startPush reports false once the server is stopping. Otherwise the caller calls pushes.Done.
func (s *Server) startPush() bool {
	s.pushGate.Lock()
	defer s.pushGate.Unlock()
	if !s.stopping {
		s.pushes.Add(1)
	}
	return !s.stopping
}

func (s *Server) finishPushes() {
	s.pushGate.Lock()
	s.stopping = true
	s.pushGate.Unlock()
	s.log.Info("stopping once running pushes have finished")
	done := make(chan struct{})
	go func() { s.pushes.Wait(); close(done) }()
	select {
	case <-done:
	case <-time.After(s.limits.ShutdownTimeout):
		s.log.Warn("pushes are still running after --shutdown-timeout, and are ended unacknowledged")
	}
}

func (s *Server) sweepUntil(ctx context.Context) {
	ticker := time.NewTicker(sweepInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			s.sweep()
		}
	}
}

// sweep ends the connections of keys that have lost their access.
func (s *Server) sweep() {
	verdicts := s.access.review()
	for _, c := range s.conns.all() {
		if key, vaults, known := c.identity(); known && verdicts.lost(key, vaults, c.opened) {
			c.end("its key has lost access")
		}
	}
	verdicts.done()
}

// contain keeps a panic within the connection that caused it. It must be deferred.
func contain(c *conn) {
	if value := recover(); value != nil {
		c.log.Error("panic in a connection", "panic", value, "stack", string(debug.Stack()))
		c.end("it caused a panic")
	}
}
