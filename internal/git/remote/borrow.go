//go:build !js

package remote

import (
	"context"
	"encoding/base64"
	"errors"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"sync"

	"golang.org/x/crypto/ssh"
)

// maxLenderText bounds a host key, or the reason why a loan failed.
const maxLenderText = 16 << 10

// askLender returns only an answer that has passed through a lent connection.
func askLender(lender http.RoundTripper, request *http.Request) (*http.Response, error) {
	answer, err := lender.RoundTrip(request)
	if err != nil {
		return nil, err
	}
	outcome := answer.Header.Get(outcomeHeader)
	if outcome == outcomePassed {
		return answer, nil
	}
	defer answer.Body.Close()
	if outcome == outcomeGone {
		return nil, errGone
	}
	reason, _ := io.ReadAll(io.LimitReader(answer.Body, maxLenderText))
	return nil, errors.New(strings.TrimSpace(string(reason)))
}

// A borrowedSSH is another process's sshConn.
type borrowedSSH struct {
	lender  http.RoundTripper
	key     poolKey
	hostKey ssh.PublicKey
}

// borrowSSH returns nil if nobody lends such a connection.
func (p *Pool) borrowSSH(ctx context.Context, key poolKey) *borrowedSSH {
	if p.Lender == nil {
		return nil
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, loan{key: key}.url(hostKeyRoute), nil)
	if err != nil {
		return nil
	}
	answer, err := askLender(p.Lender, request)
	if err != nil {
		return nil
	}
	defer answer.Body.Close()
	wire, _ := io.ReadAll(io.LimitReader(answer.Body, maxLenderText)) // A part of a key does not parse.
	hostKey, err := ssh.ParsePublicKey(wire)
	if err != nil {
		return nil
	}
	return &borrowedSSH{p.Lender, key, hostKey}
}

func (b *borrowedSSH) start(ctx context.Context, line string, how use) (*command, error) {
	asked := loan{key: b.key, how: how, hostKey: base64.StdEncoding.EncodeToString(b.hostKey.Marshal()), target: line}
	input, in := io.Pipe()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, asked.url(runRoute), input)
	if err != nil {
		return nil, err
	}
	// While the transport waits for input, it does not look at the context.
	stop := context.AfterFunc(ctx, func() { _ = in.CloseWithError(context.Cause(ctx)) })
	answer, err := askLender(b.lender, request)
	if err != nil {
		stop()
		return nil, err
	}
	c := &command{in: in, out: answer.Body, stderr: &remarks{}, hangUp: func() { _ = answer.Body.Close() }}
	c.wait = sync.OnceValue(func() int {
		defer stop()
		defer c.hangUp()
		if _, err := io.CopyN(io.Discard, answer.Body, maxChatter); !errors.Is(err, io.EOF) {
			return -1
		}
		said, _ := base64.StdEncoding.DecodeString(answer.Trailer.Get(stderrTrailer))
		_, _ = c.stderr.Write(said)
		code, err := strconv.Atoi(answer.Trailer.Get(codeTrailer))
		if err != nil {
			return -1
		}
		return code
	})
	return c, nil
}

// A borrowedWeb is another process's webConn.
type borrowedWeb struct {
	lender http.RoundTripper
	key    poolKey
}

// roundTrip leaves a small body unread, so that the request can be made again.
func (b borrowedWeb) roundTrip(request *http.Request, how use) (_ *http.Response, err error) {
	passed := request.Clone(request.Context())
	passed.Host = ""
	passed.URL, err = url.Parse(loan{key: b.key, how: how, target: request.URL.String()}.url(webRoute))
	if err != nil {
		return nil, err
	}
	if request.GetBody != nil {
		if passed.Body, err = request.GetBody(); err != nil {
			return nil, err
		}
	}
	answer, err := askLender(b.lender, passed)
	isSpent := request.Body != nil && request.GetBody == nil
	switch {
	case err != nil && isRepeatable(request):
		return nil, errGone
	case errors.Is(err, errGone) && isSpent:
		return nil, errors.New("the connection was closed")
	}
	return answer, err
}
