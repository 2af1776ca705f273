package remote

import (
	"context"
	"crypto/ed25519"
	"encoding/base64"
	"fmt"
	"io"
	"net/url"
	"strings"
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/git/githttp"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// These are net/http's, which is too large to load into a browser.
const (
	methodGet  = "GET"
	methodPost = "POST"

	statusOK               = 200
	statusUnauthorized     = 401
	statusForbidden        = 403
	statusNotFound         = 404
	statusMethodNotAllowed = 405
	statusTooLarge         = 413
	statusNotImplemented   = 501
	statusGatewayTimeout   = 504
)

// An httpHost is one server, as one vault uses it.
type httpHost struct {
	ctx    context.Context
	origin string
	key    ed25519.PrivateKey
	now    func() time.Time
	// carry makes one request, and follows no redirect. Any error but a Corrupt one is the network's.
	carry func(context.Context, webRequest) (*webAnswer, error)
}

type webRequest struct {
	asked       call
	method, url string
	header      map[string]string
	body        io.Reader
}

type webAnswer struct {
	status int
	// statusText is the status for people, in words that are not the host's.
	statusText  string
	contentType string
	// code and message are githttp's headers for a failure.
	code, message string
	date          time.Time
	body          io.ReadCloser
}

func (c call) route() string {
	if c.word == "" {
		return c.verb
	}
	return c.verb + "?" + c.word
}

func (h *httpHost) start(asked call) (*command, error) {
	c := &command{stderr: &remarks{}, hangUp: func() {}}
	x := &exchange{host: h, command: c, call: asked}
	c.in, c.out, c.wait = x, x, x.wait
	switch asked.verb {
	case uploadPack, receivePack:
		x.send(methodGet, "info/refs?service="+asked.verb, nil)
	case mendVerb, mailboxVerb, startOrgVerb, webVerb:
		// The first write begins the POST.
	case turnVerb:
		x.send(methodPost, asked.route(), nil)
	case redeemVerb:
		x.send(methodPost, asked.verb, strings.NewReader(asked.invite))
	default:
		x.send(methodGet, asked.verb, nil)
	}
	return c, nil
}

// roundTrip makes one request with a token of its own. Whatever quotes the token in return has that taken out.
func (h *httpHost) roundTrip(asked call, method, route string, body io.Reader) (*webAnswer, error) {
	token := githttp.Sign(h.key, h.origin, asked.vault(), h.now())
	basic := base64.StdEncoding.EncodeToString([]byte("relicario:" + token))
	header := map[string]string{"Authorization": "Basic " + basic}
	if route == uploadPack || route == receivePack {
		header["Content-Type"] = "application/x-" + route + "-request"
	}
	if large, ok := body.(*largeBody); ok && route == receivePack {
		header[githttp.PermitHeader] = githttp.SignPermit(h.key, token, large.start)
	}
	hide := strings.NewReplacer(token, "TOKEN", basic, "TOKEN")
	answer, err := h.carry(h.ctx, webRequest{asked, method, h.origin + "/" + asked.vault() + "/" + route, header, body})
	if failure.Corrupt.Is(err) {
		return nil, err
	}
	if err != nil {
		return nil, failure.Unreachable.Errorf("cannot reach the server at %s: %s", h.origin, printable.Line(hide.Replace(err.Error())))
	}
	if message, _ := url.QueryUnescape(answer.message); message != "" {
		answer.message = hide.Replace(message)
	}
	return answer, nil
}

// foreignFault explains an answer that is not the server's own: a proxy's, or another git host's. It quotes no page.
func (h *httpHost) foreignFault(answer *webAnswer) error {
	switch status := answer.status; {
	case status == statusOK && !strings.HasPrefix(answer.contentType, "text/html"):
		return nil
	case status == statusOK:
		return failure.Unreachable.Errorf("cannot reach the server: %s answers with a web page; check the address, and whether this network wants a login", h.origin)
	case status/100 == 3:
		return failure.Unreachable.Errorf("cannot reach the server: %s answers with a redirect, which is never followed; if the vault has moved, give its new address", h.origin)
	case status == statusUnauthorized, status == statusForbidden:
		return failure.Refused.Wrap(loginError{fmt.Errorf("%s answers %s, and not as a Relicario server does; ask its operator", h.origin, answer.statusText)})
	case status == statusTooLarge:
		return failure.Refused.Errorf("%w: a proxy at %s refuses a request of this size; ask the operator to raise its limit (in nginx: client_max_body_size)",
			transport.ErrTooLarge, h.origin)
	case status == statusGatewayTimeout:
		return failure.Unreachable.Errorf("cannot reach the server: a proxy at %s answers %s; if that repeats, ask the operator to have it wait longer (in nginx: proxy_read_timeout)",
			h.origin, answer.statusText)
	}
	return failure.Unreachable.Errorf("cannot reach the server: %s answers %s", h.origin, answer.statusText)
}
