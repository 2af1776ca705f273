//go:build !js

package remote

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/git/githttp"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// A pooledHost carries an httpHost's requests by net/http.
type pooledHost struct {
	httpHost
	pool *Pool
	// carrier is nil before the first request.
	carrier webCarrier
}

// openHTTP connects with the first request.
func openHTTP(ctx context.Context, l Location, login Login) *Remote {
	ctx, cancel := context.WithCancel(ctx)
	h := &pooledHost{httpHost: httpHost{ctx: ctx, origin: l.Origin, key: login.Key, now: login.Now}, pool: login.pool}
	h.carry = h.carryPooled
	return &Remote{path: l.Path, start: h.start, close: cancel}
}

func (h *pooledHost) carryPooled(ctx context.Context, given webRequest) (*webAnswer, error) {
	request, err := http.NewRequestWithContext(ctx, given.method, given.url, given.body)
	if err != nil {
		return nil, err
	}
	for name, value := range given.header {
		request.Header.Set(name, value)
	}
	request.Header.Set("User-Agent", "relicario")
	if given.asked.verb == mailboxVerb {
		request.Header[repeatableHeader] = nil
	}
	isWatch := given.asked.verb == watchVerb
	answer, err := h.send(request, isWatch)
	if untrusted, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return nil, failure.Corrupt.Errorf("the server at %s was sent nothing, since %w (%s); someone may be in between\n"+
			"If its operator has an authority of their own, add that to the system's, or on Linux name its file in SSL_CERT_FILE",
			h.origin, transport.ErrCertificate, printable.Line(untrusted.Err.Error()))
	}
	if err != nil {
		return nil, err
	}
	if isWatch && h.pool.Lasting && answer.ProtoMajor == 1 && answer.StatusCode == http.StatusOK {
		go h.keepWarm(given.asked.path)
	}
	date, _ := http.ParseTime(answer.Header.Get("Date"))
	return &webAnswer{
		status:      answer.StatusCode,
		statusText:  statusOf(answer),
		contentType: answer.Header.Get("Content-Type"),
		code:        answer.Header.Get(githttp.CodeHeader),
		message:     answer.Header.Get(githttp.MessageHeader),
		date:        date,
		body:        answer.Body,
	}, nil
}

func statusOf(answer *http.Response) string {
	return strings.TrimSpace(fmt.Sprint(answer.StatusCode, " ", http.StatusText(answer.StatusCode)))
}

// send takes a lent connection or one from the pool, and another if that one is gone.
func (h *pooledHost) send(request *http.Request, isWatch bool) (*http.Response, error) {
	pool := h.pool
	key := poolKey{address: h.origin, device: deviceOf(h.key)}
	how := use{isWatch: isWatch}
	if h.carrier == nil {
		// Only what can be asked twice may find out whether an old connection still works.
		how.inDoubt = isRepeatable(request)
		if how.inDoubt && pool.Lender != nil {
			h.carrier = borrowedWeb{pool.Lender, key}
		} else {
			h.carrier = pool.webFor(key, !how.inDoubt)
		}
	}
	answer, err := h.carrier.roundTrip(request, how)
	if _, isBorrowed := h.carrier.(borrowedWeb); isBorrowed && errors.Is(err, errGone) {
		h.carrier = pool.webFor(key, false)
		answer, err = h.carrier.roundTrip(rewound(request), how)
	}
	if errors.Is(err, errGone) {
		h.carrier = pool.webFor(key, false)
		answer, err = h.carrier.roundTrip(rewound(request), use{isWatch: isWatch})
	}
	return answer, err
}

// repeatableHeader, without a value, is not sent. It lets net/http repeat a POST that met a closed connection.
const repeatableHeader = "Idempotency-Key"

func isRepeatable(request *http.Request) bool {
	_, isMarked := request.Header[repeatableHeader]
	return isMarked || request.Method == http.MethodGet
}

// rewound is the request with a small body back at its start.
func rewound(request *http.Request) *http.Request {
	if request.GetBody == nil {
		return request
	}
	again := request.Clone(request.Context())
	again.Body, _ = request.GetBody() // It is in memory.
	return again
}

// keepWarm has a second connection ready for commands, since a watch takes up all of one in HTTP/1.1.
func (h *pooledHost) keepWarm(path string) {
	for {
		answer, err := h.roundTrip(call{verb: clockVerb, path: path}, http.MethodGet, clockVerb, nil)
		if err != nil {
			return
		}
		_, _ = io.CopyN(io.Discard, answer.body, 4<<10)
		_ = answer.body.Close()
		select {
		case <-h.ctx.Done():
			return
		case <-time.After(warmthInterval):
		}
	}
}
