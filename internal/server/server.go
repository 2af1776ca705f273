// Package server lets keys reach the vaults in a store, over SSH and HTTP. It decides
// who gets in, and hands the rest to real git and the pre-receive hook.
package server

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"os"
	"runtime/debug"
	"sync"
	"time"

	"github.com/gliderlabs/ssh"

	"github.com/relicario-vault/relicario/internal/git/githttp"
	"github.com/relicario-vault/relicario/internal/server/events"
	"github.com/relicario-vault/relicario/internal/server/prereceive"
	"github.com/relicario-vault/relicario/internal/server/store"
	"github.com/relicario-vault/relicario/internal/server/turns"
)

// Limits is what the operator can tune.
type Limits struct {
	MaxPushSize    int64
	MaxConnections int
	// Quota is for each vault that has none of its own, in bytes. Zero is none.
	Quota int64
	// CacheSize bounds the repositories on a node's disk, in bytes, where they are a cache.
	CacheSize int64
	// OrgsPerVault is how many orgs may be started beside a vault, without an invite.
	OrgsPerVault int
	// FailuresPerMinute is how often one address is told no.
	FailuresPerMinute int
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
		MaxPushSize:       2 << 30,
		CacheSize:         10 << 30,
		MaxConnections:    10_000,
		FailuresPerMinute: 60,
		HandshakeTimeout:  10 * time.Second,
		IdleTimeout:       5 * time.Minute,
		ShutdownTimeout:   time.Minute,
	}
}

const (
	// maxChannels is per connection, and what OpenSSH allows.
	maxChannels = 10
	// maxWatches is how many watches a connection may have beside those.
	maxWatches = 100
	// strangerTimeout ends a connection that has reached no vault, keep-alives or not.
	strangerTimeout = time.Minute
)

// A Server serves one store.
type Server struct {
	// CairnLogin, if it is set before Serve, gives a guest what lets it into the Cairn node.
	CairnLogin func(Guest) ([]byte, error)

	store  store.Store
	limits Limits
	// events is log and the audit log together.
	log, events *slog.Logger
	metrics     *metrics
	hook        prereceive.Script
	cleanGit    string
	ssh         *ssh.Server
	access      *access
	turns       *turns.Keeper
	outbox      *events.Outbox
	throttle    throttle
	mendPace    mendPace
	backlog     backlog
	conns       connSet
	web         githttp.Web
	// served counts the connections that have not been released.
	served sync.WaitGroup

	// pushGate keeps a push from starting once stopping is set.
	pushGate sync.Mutex
	stopping bool
	pushes   sync.WaitGroup
}

// New readies a server on a store that was claimed. It writes the hook, which runs this process's binary. AuditLog may be empty.
func New(ctx context.Context, record store.Store, limits Limits, log *slog.Logger, auditLog string) (*Server, error) {
	s := &Server{store: record, limits: limits, log: log, turns: turns.NewKeeper(record.Turns())}
	s.metrics = newMetrics(&s.conns, s.turns)
	s.outbox = events.NewOutbox(record, log, s.metrics.registry)
	s.throttle.perMinute = limits.FailuresPerMinute
	s.throttle.addresses = map[netip.Prefix]*allowance{}
	hostKey, err := record.HostKey(ctx)
	if err != nil {
		return nil, err
	}
	s.ssh = s.newSSHServer(hostKey)
	revoked, err := record.Revocations(ctx)
	if err != nil {
		return nil, fmt.Errorf("%w\nThe server does not start without its list of revoked keys. Mend that first.", err)
	}
	s.access = &access{store: record, operator: &operatorList{store: record, log: log, list: revoked}, moved: s.backlog.add, vaults: map[string]*openVault{}}
	if s.events, err = s.openAudit(auditLog); err != nil {
		return nil, err
	}
	if s.hook, err = prereceive.ScriptIn(record.HooksDir()); err != nil {
		return nil, err
	}
	if err := s.hook.Write(); err != nil {
		return nil, err
	}
	if err := os.RemoveAll(s.uploadsDir()); err != nil {
		return nil, err
	}
	return s, s.prepareGitkit()
}

// Serve accepts connections until ctx ends, then lets running pushes finish. Front may be nil.
func (s *Server) Serve(ctx context.Context, listener net.Listener, front *HTTPFront) {
	s.web = front.web()
	var accepting, background sync.WaitGroup
	defer background.Wait()
	// Revocations stay in force while the last pushes finish.
	following, stopFollowing := context.WithCancel(context.WithoutCancel(ctx))
	defer stopFollowing()
	background.Go(func() { s.follow(following) })
	background.Go(func() { s.outbox.Run(following) })
	background.Go(func() { s.keepUp(ctx) })
	background.Go(func() { s.sweepMailboxes(ctx) })

	defer context.AfterFunc(ctx, func() { _ = listener.Close() })()
	accepting.Go(func() { s.serveSSH(listener) })
	if front != nil {
		defer context.AfterFunc(ctx, func() { _ = front.Listener.Close() })()
		accepting.Go(func() { s.serveHTTP(front) })
	}
	accepting.Wait()
	s.finishPushes()
	for _, c := range s.conns.all() {
		c.end("the server is stopping")
	}
	// Ended pushes only have their quarantine left to remove.
	s.pushes.Wait()
	s.served.Wait()
}

// accept returns the next connection for which there is room, and fails once the listener is closed. The caller releases it.
func (s *Server) accept(listener net.Listener) (*conn, error) {
	for {
		raw, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return nil, err
		}
		if err != nil {
			// Most likely out of descriptors, which passes.
			s.log.Error("cannot accept connections", "error", err)
			time.Sleep(100 * time.Millisecond)
			continue
		}
		c := newConn(raw, s.log)
		if s.conns.add(c, s.limits.MaxConnections) {
			s.served.Add(1)
			return c, nil
		}
		c.end("the server has reached --max-connections")
	}
}

func (s *Server) release(c *conn) {
	c.cancel(errors.New("the connection was closed"))
	s.conns.remove(c)
	s.served.Done()
}

func (s *Server) isStopping() bool {
	s.pushGate.Lock()
	defer s.pushGate.Unlock()
	return s.stopping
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

// contain keeps a panic within the connection that caused it. It must be deferred.
func contain(c *conn) {
	if value := recover(); value != nil {
		c.log.Error("panic in a connection", "panic", value, "stack", string(debug.Stack()))
		c.end("it caused a panic")
	}
}
