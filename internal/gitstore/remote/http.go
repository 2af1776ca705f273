package remote

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/githttp"
	"github.com/relicario-vault/relicario/internal/printable"
)

// ErrCertificate means that no authority that the system trusts vouches for the server.
var ErrCertificate = errors.New("its certificate cannot be trusted")

// An httpHost is one server. It uses a transport without a client, so no redirect is followed.
type httpHost struct {
	ctx       context.Context
	origin    string
	login     Login
	transport *http.Transport
}

// openHTTP connects with the first request.
func openHTTP(ctx context.Context, l Location, login Login) *Remote {
	ctx, cancel := context.WithCancel(httptrace.WithClientTrace(ctx, &httptrace.ClientTrace{GotConn: markConnected}))
	h := &httpHost{ctx, l.Origin, login, &http.Transport{
		Proxy:                  http.ProxyFromEnvironment,
		OnProxyConnectResponse: checkTunnel,
		DialContext: func(ctx context.Context, _, address string) (net.Conn, error) {
			conn, err := dialPatiently(ctx, address)
			if err != nil {
				return nil, err
			}
			return conn, nil
		},
		// Packs are compressed already, and a proxy that compresses holds a watch's lines back.
		DisableCompression:     true,
		MaxResponseHeaderBytes: 64 << 10,
	}}
	return &Remote{path: l.Path, start: h.start, close: func() { cancel(); h.transport.CloseIdleConnections() }}
}

func markConnected(got httptrace.GotConnInfo) {
	switch conn := got.Conn.(type) {
	case *tls.Conn:
		markConnected(httptrace.GotConnInfo{Conn: conn.NetConn()})
	case *patientConn:
		conn.connected()
	}
}

func checkTunnel(_ context.Context, proxy *url.URL, _ *http.Request, answer *http.Response) error {
	if answer.StatusCode == http.StatusOK {
		return nil
	}
	return fmt.Errorf("the proxy %s answers %s; check HTTPS_PROXY", proxy.Host, statusOf(answer))
}

func (h *httpHost) start(asked call) (*command, error) {
	c := &command{stderr: &remarks{}, hangUp: func() {}}
	x := &exchange{host: h, command: c, call: asked}
	c.in, c.out, c.wait = x, x, x.wait
	switch asked.verb {
	case uploadPack, receivePack:
		x.send(http.MethodGet, "info/refs?service="+asked.verb, nil)
	case redeemVerb:
		x.send(http.MethodPost, asked.verb, strings.NewReader(asked.invite))
	default:
		x.send(http.MethodGet, asked.verb, nil)
	}
	return c, nil
}

// roundTrip makes one request with a token of its own. Whatever quotes the token in return has that taken out.
func (h *httpHost) roundTrip(asked call, method, route string, body io.Reader) (*http.Response, error) {
	request, err := http.NewRequestWithContext(h.ctx, method, h.origin+"/"+asked.vault()+"/"+route, body)
	if err != nil {
		return nil, err
	}
	token := githttp.Sign(h.login.Key, h.origin, asked.vault(), h.login.Now())
	request.SetBasicAuth("relicario", token)
	request.Header.Set("User-Agent", "relicario")
	if route == uploadPack || route == receivePack {
		request.Header.Set("Content-Type", "application/x-"+route+"-request")
	}
	hide := strings.NewReplacer(token, "TOKEN", strings.TrimPrefix(request.Header.Get("Authorization"), "Basic "), "TOKEN")
	answer, err := h.transport.RoundTrip(request)
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return nil, failure.Corrupt.Errorf("the server at %s was sent nothing, since %w (%s); someone may be in between\n"+
			"If its operator has an authority of their own, add that to the system's, or on Linux name its file in SSL_CERT_FILE",
			h.origin, ErrCertificate, printable.Line(untrusted.Err.Error()))
	} else if err != nil {
		return nil, failure.Unreachable.Errorf("cannot reach the server at %s: %s", h.origin, printable.Line(hide.Replace(err.Error())))
	}
	if message, _ := url.QueryUnescape(answer.Header.Get(githttp.MessageHeader)); message != "" {
		answer.Header.Set(githttp.MessageHeader, hide.Replace(message))
	}
	return answer, nil
}

func statusOf(answer *http.Response) string {
	return strings.TrimSpace(fmt.Sprint(answer.StatusCode, " ", http.StatusText(answer.StatusCode)))
}

// foreignFault explains an answer that is not the server's own: a proxy's, or another git host's. It quotes no page.
func (h *httpHost) foreignFault(answer *http.Response) error {
	switch status := answer.StatusCode; {
	case status == http.StatusOK && !strings.HasPrefix(answer.Header.Get("Content-Type"), "text/html"):
		return nil
	case status == http.StatusOK:
		return failure.Unreachable.Errorf("cannot reach the server: %s answers with a web page; check the address, and whether this network wants a login", h.origin)
	case status/100 == 3:
		return failure.Unreachable.Errorf("cannot reach the server: %s answers with a redirect, which is never followed; if the vault has moved, give its new address", h.origin)
	case status == http.StatusUnauthorized, status == http.StatusForbidden:
		return failure.Refused.Errorf("%s answers %s, and not as a Relicario server does; ask its operator, and use SSH for any other git host", h.origin, statusOf(answer))
	case status == http.StatusRequestEntityTooLarge:
		return failure.Refused.Errorf("a proxy at %s refuses a request of this size; ask the operator to raise its limit", h.origin)
	}
	return failure.Unreachable.Errorf("cannot reach the server: %s answers %s", h.origin, statusOf(answer))
}
