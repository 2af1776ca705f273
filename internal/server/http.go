package server

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/git/githttp"
	"github.com/relicario-vault/relicario/internal/server/store"
	"github.com/relicario-vault/relicario/internal/server/webapp"
)

// An HTTPFront says how to serve git's smart HTTP.
type HTTPFront struct {
	Listener net.Listener
	// Origin is the server as clients know it. Tokens must be made out to it.
	Origin string
	// TLS is nil behind a proxy that does that.
	TLS *tls.Config
	// BehindProxy has the client's address taken from X-Forwarded-For.
	BehindProxy bool
	// PageOrigins are the origins whose pages may reach the routes.
	PageOrigins []string
	// App, if set, is served at the root, and may reach the routes too.
	App *webapp.App

	// clock stands in for the time by which tokens are judged, in tests.
	clock func() time.Time
}

// admitting is a listener whose connections count, and can be ended, like those of SSH.
type admitting struct {
	net.Listener
	server *Server
}

func (l admitting) Accept() (net.Conn, error) { return l.server.accept(l.Listener) }

func connUnder(c net.Conn) *conn {
	if secured, ok := c.(*tls.Conn); ok {
		c = secured.NetConn()
	}
	return c.(*conn)
}

// serveHTTP returns when the listener is closed. It speaks HTTP/2 only with its own TLS.
func (s *Server) serveHTTP(front *HTTPFront) {
	var listener net.Listener = admitting{front.Listener, s}
	if front.TLS != nil {
		config := front.TLS.Clone()
		config.NextProtos = []string{"h2", "http/1.1"}
		listener = tls.NewListener(listener, config)
	}
	_ = (&http.Server{
		Handler:           http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { s.serveRequest(front, w, r) }),
		ReadHeaderTimeout: s.limits.HandshakeTimeout,
		IdleTimeout:       min(s.limits.IdleTimeout, strangerTimeout),
		MaxHeaderBytes:    16 << 10,
		HTTP2:             &http.HTTP2Config{MaxConcurrentStreams: maxStreams, WriteByteTimeout: s.limits.IdleTimeout},
		ErrorLog:          slog.NewLogLogger(s.log.Handler(), slog.LevelInfo),
		ConnContext: func(ctx context.Context, c net.Conn) context.Context {
			return context.WithValue(ctx, connKey{}, connUnder(c))
		},
		ConnState: func(c net.Conn, state http.ConnState) {
			if state == http.StateClosed {
				s.release(connUnder(c))
			}
		},
	}).Serve(listener)
}

func (s *Server) serveRequest(front *HTTPFront, w http.ResponseWriter, r *http.Request) {
	c := r.Context().Value(connKey{}).(*conn)
	if r.ProtoMajor == 2 {
		stream, release := s.openStream(c, w)
		if stream == nil {
			return
		}
		defer release()
		c = stream
	}
	defer contain(c)
	// A proxy uses one connection for many people.
	defer c.forget()
	ctx, cancel := context.WithCancel(c.ctx)
	defer cancel()
	defer context.AfterFunc(r.Context(), cancel)()
	x := newExchange(w, r, s.limits.IdleTimeout)
	defer x.close()
	w.Header().Set("Cache-Control", "no-store")
	if front.answerBrowser(x) {
		return
	}
	req := s.newRequest(c, "http", front.clientOf(c, r))
	req.stream, req.stateless = x, true
	defer req.finish()

	vault, route, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	name := vaultName(vault)
	serve := s.route(x, route, name)
	_, token, hasToken := r.BasicAuth()
	switch {
	case serve == nil:
		x.fail(http.StatusNotFound, failure.Usage.Errorf("this is a Relicario server, and it takes git's smart HTTP at /NAME"))
	case !hasToken:
		// Git always tries once without.
		x.fail(http.StatusUnauthorized, failure.Refused.Errorf("a token is needed; in a vault's checkout, git gets one from relicario git-token"))
	default:
		key, err := front.logIn(x, token, route, name)
		if err != nil {
			s.turnAway(ctx, req, loginDenied, "reason", err)
			x.fail(loginStatus(err), failure.Refused.Wrap(err))
			return
		}
		if err = s.admit(ctx, req, key); err == nil {
			err = serve(ctx, req)
		}
		if err != nil {
			x.fail(statusOf(err), err)
		}
	}
}

// route returns nil for what is not served.
func (s *Server) route(x *exchange, route, name string) func(context.Context, *request) error {
	onVault := func(action string, serve serveVault) func(context.Context, *request) error {
		return func(ctx context.Context, req *request) error { return s.withVault(ctx, req, action, name, serve) }
	}
	if route == "info/refs" {
		route += "?" + x.request.URL.Query().Get("service")
	}
	switch x.request.Method + " " + route {
	case "GET info/refs?git-upload-pack":
		return onVault("fetch", s.diagnosing(x, s.advertise(x, "git-upload-pack")))
	case "GET info/refs?git-receive-pack":
		return onVault("push", s.diagnosing(x, s.advertise(x, "git-receive-pack")))
	case "POST git-upload-pack":
		return onVault("fetch", s.diagnosing(x, s.fetchOverHTTP(x)))
	case "POST git-receive-pack":
		return onVault("push", s.pushOverHTTP(x))
	case "GET " + githttp.WatchRoute:
		x.Header().Set("X-Accel-Buffering", "no") // Nginx would hold the lines back.
		return onVault("watch", s.watch)
	case "GET " + githttp.CairnRoute:
		return onVault("cairn", s.logInToCairn)
	case "POST " + githttp.StartOrgRoute:
		return onVault("start org", s.startOrg)
	case "POST " + githttp.WebRoute:
		return onVault("web", s.tellWeb)
	case "POST " + githttp.MendRoute:
		x.Header().Set("X-Accel-Buffering", "no")
		return func(ctx context.Context, req *request) error { return s.mend(ctx, req, name) }
	case "POST " + githttp.TurnRoute:
		x.Header().Set("X-Accel-Buffering", "no")
		if serve := s.turnCommand(x.request.URL.RawQuery); serve != nil {
			return onVault("turn", serve)
		}
	case "POST " + githttp.MailboxRoute:
		if serve := s.mailboxCommand(x.request.URL.RawQuery); serve != nil {
			return func(ctx context.Context, req *request) error {
				x.idle = s.limits.HandshakeTimeout // Any key can get this far.
				call, err := readMailboxCall(req, x.request.URL.RawQuery)
				if err != nil {
					return err
				}
				x.idle = s.limits.IdleTimeout
				return serve(ctx, req, name, call)
			}
		}
	case "GET " + githttp.ClockRoute:
		return func(_ context.Context, req *request) error { return tellTime(req) }
	case "POST " + githttp.RedeemRoute:
		return func(ctx context.Context, req *request) error {
			const longestInvite = 4 << 10
			x.idle = s.limits.HandshakeTimeout                      // Any key can get this far.
			code, _ := io.ReadAll(io.LimitReader(x, longestInvite)) // A part of one is refused like any bad invite.
			return s.redeem(ctx, req, string(code), name)
		}
	}
	return nil
}

// clientOf takes the last address that the proxy added, since a client can invent those before it.
func (front *HTTPFront) clientOf(c *conn, r *http.Request) netip.AddrPort {
	if lines := r.Header.Values("X-Forwarded-For"); front.BehindProxy && len(lines) > 0 {
		last := lines[len(lines)-1]
		if address, err := netip.ParseAddr(strings.TrimSpace(last[strings.LastIndex(last, ",")+1:])); err == nil {
			return netip.AddrPortFrom(address.WithZone(""), 0)
		}
	}
	return c.peer()
}

func statusOf(err error) int {
	switch {
	case failure.Refused.Is(err):
		return http.StatusForbidden
	case failure.Unreachable.Is(err):
		return http.StatusServiceUnavailable
	case failure.Usage.Is(err):
		return http.StatusBadRequest
	case errors.Is(err, store.ErrNameTaken):
		return http.StatusConflict
	}
	return http.StatusInternalServerError
}

// fail answers with an error, unless the answer has begun. Then the client sees it cut short.
func (x *exchange) fail(status int, err error) {
	if x.begun {
		return
	}
	message := printable.Text(err.Error())
	header := x.Header()
	header.Set(githttp.CodeHeader, strconv.Itoa(int(failure.KindOf(err))))
	header.Set(githttp.MessageHeader, url.QueryEscape(message))
	if x.request.ProtoMajor == 1 {
		header.Set("Connection", "close")
	}
	body := "relicario-server: " + message + "\n"
	service := x.request.URL.Path[strings.LastIndex(x.request.URL.Path, "/")+1:]
	switch isGit := x.request.Method == http.MethodPost && (service == "git-upload-pack" || service == "git-receive-pack"); {
	case status == http.StatusUnauthorized:
		// A browser would show a box for a password, and someone might type their passphrase into it.
		if !x.isFromBrowser() {
			header.Set("WWW-Authenticate", `Basic realm="Relicario"`)
		}
	case isGit:
		// Git shows no text of a POST that failed, but does show an error packet.
		status, body = http.StatusOK, "ERR "+body
		if service == "git-receive-pack" {
			body = "\x03" + strings.TrimPrefix(body, "ERR ")
		}
		body = fmt.Sprintf("%04x%s0000", len(body)+4, body)
		header.Set("Content-Type", "application/x-"+service+"-result")
	}
	x.answer(status, []byte(body))
}
