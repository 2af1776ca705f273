// Package web serves the web UI and its [api] to a browser on this machine.
//
// The files in static are built from web/src by scripts/build-web.
package web

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"io"
	"mime"
	"net"
	"net/http"
	"path"
	"strings"
	"sync"
	"syscall"
	"time"

	"github.com/relicario-vault/relicario/internal/ui/web/api"
)

//go:embed static
var static embed.FS

const (
	// maxRequest has room for the largest attachment or import, in base64.
	maxRequest = 256 << 20
	// maxHeaders has room for the cookies of other programs on this host, which a browser sends to every port.
	maxHeaders = 128 << 10
	// headerWait drops a connection that says nothing.
	headerWait = 10 * time.Second
	// lastCallsGrace is how long the end waits for a change that is under way.
	lastCallsGrace = 5 * time.Second
)

// A Server is the web UI on one loopback port.
type Server struct {
	listener net.Listener
	// host is the only one by which the server lets itself be called.
	host string
	gate gate
	// calls is held for reading by each call that is under way.
	calls sync.RWMutex
}

// Listen refuses any address but a loopback one.
func Listen(ctx context.Context, address string) (*Server, error) {
	address, err := loopbackOnly(address)
	if err != nil {
		return nil, err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	switch {
	case errors.Is(err, syscall.EADDRINUSE):
		return nil, fmt.Errorf("%s is in use, perhaps by another relicario web; stop that, or choose another port", address)
	case errors.Is(err, syscall.EACCES):
		return nil, fmt.Errorf("your user may not listen on %s; choose a port from 1024 up", address)
	case err != nil:
		return nil, err
	}
	return &Server{listener: listener, host: hostOf(listener.Addr())}, nil
}

// NewAddress returns the page's address with a token that lets one browser in, once.
// The channel is closed when the token was used, or has expired.
func (s *Server) NewAddress() (address string, spent <-chan struct{}) {
	token, spent := s.gate.newToken()
	return "http://" + s.host + "/#token=" + token, spent
}

// Serve returns once ctx has ended, and the calls that were under way have had a moment to finish.
func (s *Server) Serve(ctx context.Context, engine *api.Engine) error {
	server := &http.Server{
		Handler: s.handler(engine), ReadHeaderTimeout: headerWait, MaxHeaderBytes: maxHeaders, DisableGeneralOptionsHandler: true,
	}
	stop := context.AfterFunc(ctx, func() { _ = server.Close() })
	defer stop()
	if err := server.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	s.awaitCalls()
	return nil
}

func (s *Server) awaitCalls() {
	done := make(chan struct{})
	go func() {
		s.calls.Lock()
		defer s.calls.Unlock()
		close(done)
	}()
	select {
	case <-done:
	case <-time.After(lastCallsGrace):
	}
}

func (s *Server) handler(engine *api.Engine) http.Handler {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /", serveFile)
	routes.HandleFunc("POST /api/enter", s.gate.enter)
	routes.Handle("POST /api/call", s.gate.admit(s.callHandler(engine)))
	return s.guard(routes)
}

// serveFile stands in for a file server, which would list folders, and drop the guard's headers from its errors.
func serveFile(w http.ResponseWriter, r *http.Request) {
	name := cmp.Or(strings.TrimPrefix(r.URL.Path, "/"), "index.html")
	content, err := static.ReadFile("static/" + name)
	if err != nil {
		http.NotFound(w, r)
		return
	}
	w.Header().Set("Content-Type", cmp.Or(mime.TypeByExtension(path.Ext(name)), "text/plain; charset=utf-8"))
	_, _ = w.Write(content) // A page that has left wants no answer.
}

func (s *Server) callHandler(engine *api.Engine) http.HandlerFunc {
	const tooLarge = "That is too large for the browser. Use the command line for it."
	return func(w http.ResponseWriter, r *http.Request) {
		if r.ContentLength > maxRequest {
			http.Error(w, tooLarge, http.StatusRequestEntityTooLarge)
			return
		}
		request, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequest))
		if err != nil {
			http.Error(w, tooLarge, http.StatusRequestEntityTooLarge)
			return
		}
		s.calls.RLock()
		defer s.calls.RUnlock()
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(engine.Call(r.Context(), request)) // A page that has left wants no answer.
	}
}
