// Package web serves the web UI and its [api] to a browser on this machine.
//
// The files in static are built from web/src by scripts/build-web.
package web

import (
	"context"
	"embed"
	"errors"
	"io"
	"io/fs"
	"net"
	"net/http"
	"time"

	"github.com/relicario-vault/relicario/internal/ui/web/api"
)

//go:embed static
var static embed.FS

// maxRequest has room for the largest attachment or import, in base64.
const maxRequest = 256 << 20

// A Server is the web UI on one loopback port.
type Server struct {
	listener net.Listener
	// host is the only one by which the server lets itself be called.
	host string
	gate gate
}

// Listen refuses any address but a loopback one.
func Listen(ctx context.Context, address string) (*Server, error) {
	address, err := loopbackOnly(address)
	if err != nil {
		return nil, err
	}
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	return &Server{listener: listener, host: listener.Addr().String()}, nil
}

// NewAddress returns the page's address with a token that lets one browser in, once.
func (s *Server) NewAddress() string {
	return "http://" + s.host + "/#token=" + s.gate.newToken()
}

// Serve returns once ctx has ended.
func (s *Server) Serve(ctx context.Context, engine *api.Engine) error {
	files, err := fs.Sub(static, "static")
	if err != nil {
		return err
	}
	routes := http.NewServeMux()
	routes.Handle("GET /", http.FileServerFS(files))
	routes.HandleFunc("POST /api/enter", s.gate.enter)
	routes.Handle("POST /api/call", s.gate.admit(callHandler(engine)))
	server := &http.Server{Handler: s.guard(routes), ReadHeaderTimeout: 10 * time.Second}
	stop := context.AfterFunc(ctx, func() { _ = server.Close() })
	defer stop()
	if err := server.Serve(s.listener); !errors.Is(err, http.ErrServerClosed) {
		return err
	}
	return nil
}

func callHandler(engine *api.Engine) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		request, err := io.ReadAll(http.MaxBytesReader(w, r.Body, maxRequest))
		if err != nil {
			http.Error(w, "That is too large for the browser. Use the command line for it.", http.StatusRequestEntityTooLarge)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = w.Write(engine.Call(r.Context(), request)) // A page that has left wants no answer.
	}
}
