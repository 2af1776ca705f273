package server

import (
	"net"
	"net/http"
	"testing"
	"time"

	"github.com/relicario-vault/relicario/internal/git/githttp"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

func TestOnlyPagesOfNamedOriginsReachTheRoutes(t *testing.T) {
	h := start(t)
	listener := tv.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	own := "http://" + listener.Addr().String()
	const app = "https://app.example.com"
	go h.serveHTTP(&HTTPFront{Listener: listener, Origin: own, PageOrigins: []string{"https://other.example.com", app}})
	ask := func(method, origin string, by tv.Key, status int, headers map[string]string) {
		t.Helper()
		request := tv.Must(http.NewRequest(method, own+"/home/info/refs?service=git-upload-pack", nil))
		request.Close = true
		if origin != "" {
			request.Header.Set("Origin", origin)
		}
		if by != "" {
			request.SetBasicAuth("any", githttp.Sign(by.Private(), own, "home", time.Now()))
		}
		answer := tv.Must(http.DefaultClient.Do(request))
		defer answer.Body.Close()
		if answer.StatusCode != status {
			t.Errorf("%s from %q by %q: status %d, want %d", method, origin, by, answer.StatusCode, status)
		}
		headers["Vary"] = "Origin"
		headers["Access-Control-Allow-Credentials"] = ""
		for name, want := range headers {
			if got := answer.Header.Get(name); got != want {
				t.Errorf("%s from %q by %q: %s is %q, want %q", method, origin, by, name, got, want)
			}
		}
	}

	ask(http.MethodOptions, app, "", http.StatusOK, map[string]string{
		"Access-Control-Allow-Origin":  app,
		"Access-Control-Allow-Headers": "Authorization, Content-Type, Git-Protocol, Relicario-Permit",
		"Access-Control-Max-Age":       "7200",
	})
	for by, status := range map[tv.Key]int{"ana": http.StatusOK, "stranger": http.StatusForbidden, "": http.StatusUnauthorized} {
		ask(http.MethodGet, app, by, status, map[string]string{
			"Access-Control-Allow-Origin":   app,
			"Access-Control-Expose-Headers": "Date, Relicario-Error, Relicario-Message",
			"WWW-Authenticate":              "",
		})
	}
	for _, origin := range []string{own, "null", "http://app.example.com", app + ":8443", app + ".example.org", "https://sub.app.example.com"} {
		for _, method := range []string{http.MethodOptions, http.MethodGet} {
			ask(method, origin, "ana", http.StatusForbidden, map[string]string{"Access-Control-Allow-Origin": ""})
		}
	}
	// Stock git needs the challenge.
	ask(http.MethodGet, "", "", http.StatusUnauthorized, map[string]string{"WWW-Authenticate": `Basic realm="Relicario"`, "Access-Control-Allow-Origin": ""})
}

func TestAServerThatNamesNoOriginIgnoresTheHeader(t *testing.T) {
	h := start(t)
	listener := tv.Must(net.Listen("tcp", "127.0.0.1:0"))
	defer listener.Close()
	own := "http://" + listener.Addr().String()
	go h.serveHTTP(&HTTPFront{Listener: listener, Origin: own})
	for _, c := range []struct {
		method    string
		by        tv.Key
		status    int
		challenge string
	}{
		{http.MethodGet, "ana", http.StatusOK, ""},
		{http.MethodGet, "", http.StatusUnauthorized, `Basic realm="Relicario"`},
		{http.MethodOptions, "", http.StatusNotFound, ""},
	} {
		request := tv.Must(http.NewRequest(c.method, own+"/home/info/refs?service=git-upload-pack", nil))
		request.Close = true
		request.Header.Set("Origin", "https://tool.example.com")
		if c.by != "" {
			request.SetBasicAuth("any", githttp.Sign(c.by.Private(), own, "home", time.Now()))
		}
		answer := tv.Must(http.DefaultClient.Do(request))
		tv.Must(0, answer.Body.Close())
		if answer.StatusCode != c.status || answer.Header.Get("WWW-Authenticate") != c.challenge || answer.Header.Get("Access-Control-Allow-Origin") != "" {
			t.Errorf("%s by %q: status %d, with %v", c.method, c.by, answer.StatusCode, answer.Header)
		}
	}
}
