//go:build !js

package remote

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"testing"
	"time"

	gliderssh "github.com/gliderlabs/ssh"

	"github.com/relicario-vault/relicario/internal/base/failure"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

func packet(text string) string { return fmt.Sprintf("%04x%s", len(text)+4, text) }

// A flood is a host that says start, and then repeats itself for as long as anyone listens.
type flood struct{ greeting, start, repeated string }

func (f flood) pour(out io.Writer, start string) {
	for _, err := io.WriteString(out, start); err == nil; {
		_, err = io.WriteString(out, f.repeated)
	}
}

func (f flood) overSSH(t *testing.T) string {
	listener := tv.Must(net.Listen("tcp", "127.0.0.1:0"))
	server := &gliderssh.Server{Handler: func(s gliderssh.Session) { f.pour(s, f.greeting+f.start) }}
	go func() { _ = server.Serve(listener) }()
	t.Cleanup(func() { _ = server.Close() })
	return "ssh://git@" + listener.Addr().String() + "/vault"
}

func (f flood) overHTTP(t *testing.T) string {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Content-Type", "application/x-git-upload-pack-result")
		if r.Method == http.MethodGet && f.greeting != "" {
			_, _ = io.WriteString(w, f.greeting)
			return
		}
		_, _ = io.Copy(io.Discard, r.Body)
		f.pour(w, f.start)
	}))
	t.Cleanup(server.Close)
	return server.URL + "/vault"
}

func TestAFetchHangsUpOnAFlood(t *testing.T) {
	t.Setenv("HOME", t.TempDir())
	t.Setenv("SSH_AUTH_SOCK", "")
	id, long := strings.Repeat("1", 40), strings.Repeat("x", 60_000)
	head := packet(id + " refs/heads/main\x00side-band-64k\n")
	for name, c := range map[string]struct {
		flood
		want string
	}{
		"refs":             {flood{"", head, packet(id + " refs/tags/" + long + "\n")}, "over the limit of 16 MiB"},
		"acknowledgements": {flood{head + "0000", "", packet("ACK " + long)}, "over the limit of 16 MiB"},
		"a refused pack":   {flood{head + "0000", packet("NAK\n"), packet("\x01" + long)}, "the pack is refused"},
	} {
		for _, url := range []string{c.overSSH(t), c.overHTTP(t)} {
			login := Login{Key: ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)), Now: time.Now}
			login.KnownHosts, login.Accepted = filepath.Join(t.TempDir(), "known_hosts"), func(string, bool) {}
			r := tv.Must(Open(context.Background(), tv.Must(ParseLocation(url)), login))
			_, err := r.Fetch("refs/heads/main", nil, func(io.Reader) error { return failure.Corrupt.Errorf("the pack is refused") })
			if r.Close(); !failure.Corrupt.Is(err) || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s from %s: want %q, got: %v", name, url, c.want, err)
			}
		}
	}
}
