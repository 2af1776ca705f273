package remote

import (
	"errors"
	"io"
	"strings"
	"sync"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/githttp"
)

var (
	// errUnknownVerb stands for a local path, another git host or an older server.
	errUnknownVerb = errors.New("the remote does not know the request")
	errBadAnswer   = failure.Unreachable.Errorf("the server's answer is malformed or too large; try again, and if it repeats, tell its operator")
)

// askOwnServer sends a request as JSON, and returns an answer of up to limit bytes. The request must bear repeating.
func (r *Remote) askOwnServer(asked call, request any, limit int64) ([]byte, error) {
	if r.isForeign && !r.IsOtherHost() {
		// This may be a Relicario server that has refused the device's key, which a fetch explains.
		if _, err := r.Fetch("", nil, nil); err != nil {
			return nil, err
		}
	}
	if r.isLocal || r.isForeign {
		return nil, errUnknownVerb
	}
	body, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	said, wasCut, err := r.askOnce(asked, body, limit)
	if wasCut {
		// The server closes a stranger's connection after a minute, whatever runs on it.
		said, _, err = r.askOnce(asked, body, limit)
	}
	return said, err
}

func (r *Remote) askOnce(asked call, body []byte, limit int64) (said []byte, wasCut bool, err error) {
	c, err := r.start(asked)
	if err != nil {
		return nil, false, err
	}
	// A server that stops reading says why.
	_, _ = c.in.Write(body)
	_ = c.in.Close()
	said, readErr := io.ReadAll(io.LimitReader(c.out, limit+1))
	c.wait = sync.OnceValue(c.wait)
	if int64(len(said)) > limit {
		c.hangUp()
		c.wait()
		return nil, false, errBadAnswer
	}
	code := c.finish()
	switch {
	case code == 0 && readErr == nil:
		return said, false, nil
	case c.isUnknown():
		return nil, false, errUnknownVerb
	}
	return nil, code < 0 && c.fault == nil, c.failed(errors.Join(io.ErrUnexpectedEOF, readErr))
}

// isUnknown tells an older server, or another git host, from a server or a proxy that is in trouble.
func (c *command) isUnknown() bool {
	switch c.status {
	case statusNotFound, statusMethodNotAllowed, statusNotImplemented:
		return true
	}
	return isLoginError(c.fault) || strings.Contains(c.stderr.String(), githttp.NoShellText)
}
