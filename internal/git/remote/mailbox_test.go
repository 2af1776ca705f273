//go:build !js

package remote

import (
	"crypto/ed25519"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/githttp"
	"github.com/relicario-vault/relicario/internal/git/transport"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

func readOneMailbox(t *testing.T, address string) error {
	login := transport.Login{Key: func() (ed25519.PrivateKey, error) { return tv.Key("ana").Private(), nil }, Now: time.Now}
	r := tv.Must(Dialer{}.Dial(t.Context(), address, login))
	defer r.Close()
	_, err := r.(transport.MailboxHost).ReadMailboxes([]transport.MailboxID{{}})
	return err
}

func serveMailboxes(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL + "/home"
}

func TestHostsWithoutMailboxes(t *testing.T) {
	answering := func(status int) string {
		return serveMailboxes(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(status) })
	}
	older := serveMailboxes(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set(githttp.CodeHeader, "2")
		w.WriteHeader(http.StatusNotFound)
	})
	for _, address := range []string{t.TempDir(), older, answering(404), answering(401), answering(200) + "/on-a-forge.git"} {
		if err := readOneMailbox(t, address); !errors.Is(err, transport.ErrNoMailboxes) {
			t.Errorf("%s: %v", address, err)
		}
	}
	if err := readOneMailbox(t, answering(502)); !failure.Unreachable.Is(err) {
		t.Errorf("a server that is down behind its proxy: %v", err)
	}

	olderOverSSH := &Remote{start: func(call) (*command, error) {
		_, in := io.Pipe()
		_ = in.Close()
		c := &command{in: in, out: strings.NewReader(""), stderr: &remarks{}, wait: func() int { return 2 }}
		_, err := io.WriteString(c.stderr, "relicario-server: there is no shell here; this server takes git fetch and push")
		return c, err
	}}
	if err := olderOverSSH.OpenMailbox(transport.MailboxID{}, time.Hour); !errors.Is(err, transport.ErrNoMailboxes) {
		t.Errorf("an older server over SSH: %v", err)
	}
}

func TestDishonestMailboxes(t *testing.T) {
	asked := `{"mailboxes":{"` + strings.Repeat("00", 16) + `":`
	for _, said := range []string{
		`{}`,
		`{"mailboxes":{"` + strings.Repeat("01", 16) + `":{}}}`,
		asked + `{"answers":["AA==","AQ==","Ag==","Aw==","BA=="]}}}`,
		asked + `{"answers":["` + strings.Repeat("AAAA", transport.MaxAnswerSize/3+1) + `"]}}}`,
		asked + `{"reply":"` + strings.Repeat("AAAA", transport.MaxReplySize/3+1) + `"}}}`,
	} {
		address := serveMailboxes(t, func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, said) })
		if err := readOneMailbox(t, address); !errors.Is(err, errBadAnswer) {
			t.Errorf("%.80s: %v", said, err)
		}
	}
	endless := serveMailboxes(t, func(w http.ResponseWriter, _ *http.Request) {
		for err := error(nil); err == nil; {
			_, err = io.WriteString(w, strings.Repeat(" ", 4<<10))
		}
	})
	if err := readOneMailbox(t, endless); !errors.Is(err, errBadAnswer) {
		t.Errorf("an endless answer: %v", err)
	}
}
