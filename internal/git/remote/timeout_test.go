//go:build !js

package remote

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httptrace"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

// pushToRelay pushes a blob to a relay that takes it all at once. The client's timeout is short while passOn runs.
func pushToRelay(t *testing.T, size int, passOn func(*httptest.Server, *http.Request)) error {
	var conn atomic.Pointer[patientConn]
	var relay *httptest.Server
	relay = httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Method == http.MethodGet {
			_, _ = io.WriteString(w, packet(strings.Repeat("0", 40)+" capabilities^{}\x00report-status side-band-64k\n")+"0000")
			return
		}
		_, _ = io.Copy(io.Discard, r.Body)
		client := conn.Load()
		client.timeout.Store(int64(20 * time.Millisecond))
		client.extend()
		passOn(relay, r)
		client.connected()
		_, _ = io.WriteString(w, packet("\x01"+packet("unpack ok\n")+packet("ok refs/heads/main\n")+"0000")+"0000")
	}))
	defer relay.Close()
	ctx := httptrace.WithClientTrace(t.Context(), &httptrace.ClientTrace{GotConn: func(got httptrace.GotConnInfo) {
		conn.Store(got.Conn.(*patientConn))
	}})
	r := tv.Must(Open(ctx, tv.Must(ParseLocation(relay.URL+"/vault")), Login{Key: tv.Key("ana").Private(), Now: time.Now}))
	defer r.Close()
	history := tv.New().Commit("ana", tv.Put(tv.ItemPath(1), tv.Blob(size)))
	return r.Push(history, "refs/heads/main", gitstore.ID{}, history.Tip, func(int, int) {})
}

func TestAPushWaitsForARelayThatHoldsIt(t *testing.T) {
	err := pushToRelay(t, 1<<20, func(*httptest.Server, *http.Request) { time.Sleep(200 * time.Millisecond) })
	if err != nil {
		t.Fatal(err)
	}
}

func TestAPushGivesUpOnSilenceThatNoRelayExplains(t *testing.T) {
	err := pushToRelay(t, 100, func(_ *httptest.Server, r *http.Request) { <-r.Context().Done() })
	if !failure.Unreachable.Is(err) {
		t.Errorf("after a small push: %v", err)
	}
	err = pushToRelay(t, 1<<20, func(relay *httptest.Server, r *http.Request) {
		_ = relay.Listener.Close()
		<-r.Context().Done()
	})
	if !failure.Unreachable.Is(err) {
		t.Errorf("with the relay out of reach: %v", err)
	}
}
