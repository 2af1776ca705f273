package web

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
	"github.com/relicario-vault/relicario/internal/ui/web/api"
	"github.com/relicario-vault/relicario/internal/vault/memory"
)

const stateCall = `{"method":"state","params":{"after":0}}`

// A visitor sends requests byte for byte to a server of its own.
type visitor struct {
	*Server
	t      *testing.T
	origin string
}

func newVisitor(t *testing.T) visitor {
	ctx, stop := context.WithCancel(t.Context())
	server := tv.Must(Listen(ctx, "localhost:0"))
	engine := api.New(ctx, api.Options{Session: app.New(memory.NewDevice("laptop", memory.NewHost()), app.Options{})})
	served := make(chan error)
	go func() { served <- server.Serve(ctx, engine) }()
	t.Cleanup(func() {
		stop()
		if err := <-served; err != nil {
			t.Error(err)
		}
	})
	return visitor{server, t, "Origin: http://" + server.host}
}

type answer struct {
	status int
	header http.Header
	body   string
}

func (v visitor) sendRaw(request string) answer {
	conn := tv.Must(new(net.Dialer).DialContext(v.t.Context(), "tcp", v.listener.Addr().String()))
	defer conn.Close()
	go func() { _, _ = io.WriteString(conn, request) }() // The server may answer before it has read all.
	response := tv.Must(http.ReadResponse(bufio.NewReader(conn), nil))
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body) // It may then hang up rudely too.
	return answer{response.StatusCode, response.Header, string(body)}
}

// send checks the headers of every answer.
func (v visitor) send(line, host, body string, headers ...string) answer {
	v.t.Helper()
	headers = append(headers, "Host: "+host, fmt.Sprint("Content-Length: ", len(body)))
	got := v.sendRaw(line + " HTTP/1.1\r\n" + strings.Join(headers, "\r\n") + "\r\n\r\n" + body)
	for name, want := range map[string]string{
		"Content-Security-Policy": contentPolicy, "Cache-Control": "no-store", "X-Content-Type-Options": "nosniff", "X-Frame-Options": "DENY",
		"Referrer-Policy": "same-origin", "Cross-Origin-Opener-Policy": "same-origin", "Cross-Origin-Resource-Policy": "same-origin",
		"Access-Control-Allow-Origin": "", "Set-Cookie": "",
	} {
		if value := got.header.Get(name); value != want {
			v.t.Errorf("%s (%d): %s is %q, want %q", line, got.status, name, value, want)
		}
	}
	return got
}

func (v visitor) post(path, secret string) answer {
	v.t.Helper()
	return v.send("POST "+path, v.host, stateCall, v.origin, "Authorization: Bearer "+secret)
}

func (v visitor) token() string {
	address, _ := v.NewAddress()
	return strings.TrimPrefix(address, "http://"+v.host+"/#token=")
}

func TestOnlyALoopbackAddressIsTaken(t *testing.T) {
	for address, want := range map[string]string{
		"127.0.0.1:8420": "", "localhost:0": "", "[::1]:8420": "",
		":8420": "no loopback address", "0.0.0.0:8420": "no loopback address", "[::]:8420": "no loopback address",
		"192.0.2.1:8420": "no loopback address", "localhost.example:8420": "no loopback address", "[::1%lo]:8420": "no loopback address",
		"8420": "no host and port", "127.0.0.1": "no host and port", "": "no host and port",
		"127.0.0.1:http": "no port", "127.0.0.1:65536": "no port", "127.0.0.1:": "no port",
	} {
		_, err := loopbackOnly(address)
		if (err == nil) != (want == "") || err != nil && (!failure.Usage.Is(err) || !strings.Contains(err.Error(), want)) {
			t.Errorf("%q gives %v, want %q", address, err, want)
		}
	}
}

func TestAPortInUseIsNamed(t *testing.T) {
	v := newVisitor(t)
	if _, err := Listen(t.Context(), v.host); err == nil || !strings.Contains(err.Error(), v.host+" is in use") {
		t.Errorf("got %v", err)
	}
}

func TestPort80IsLeftOutAsBrowsersDo(t *testing.T) {
	for want, address := range map[string]*net.TCPAddr{
		"127.0.0.1": {IP: net.IPv4(127, 0, 0, 1), Port: 80}, "[::1]": {IP: net.IPv6loopback, Port: 80}, "127.0.0.1:8080": {IP: net.IPv4(127, 0, 0, 1), Port: 8080},
	} {
		s := &Server{host: hostOf(address)}
		request := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+want+"/api/enter", nil)
		token, _ := s.gate.newToken()
		request.Header = http.Header{"Origin": {"http://" + want}, "Authorization": {"Bearer " + token}}
		got := httptest.NewRecorder()
		s.handler(nil).ServeHTTP(got, request)
		if got.Code != http.StatusOK {
			t.Errorf("%s answers %d to the host %s", address, got.Code, want)
		}
	}
}

func TestATokenWorksOnceAndOnlyItsCredentialGetsAnswers(t *testing.T) {
	v := newVisitor(t)
	token := v.token()
	unused := v.token()
	credential := v.post("/api/enter", token).body
	if got := v.post("/api/call", credential); !strings.Contains(got.body, `"revision"`) {
		t.Errorf("the credential gets %+v", got)
	}
	for name, got := range map[string]answer{
		"the token again":           v.post("/api/enter", token),
		"no token":                  v.post("/api/enter", ""),
		"a credential as a token":   v.post("/api/enter", credential),
		"a token as a credential":   v.post("/api/call", unused),
		"no credential":             v.send("POST /api/call", v.host, stateCall, v.origin),
		"a cookie":                  v.send("POST /api/call", v.host, stateCall, v.origin, "Cookie: credential="+credential),
		"another run's credential":  newVisitor(t).post("/api/call", credential),
		"a credential that was cut": v.post("/api/call", credential[1:]),
	} {
		if got.status != http.StatusUnauthorized || strings.Contains(got.body, "revision") {
			t.Errorf("%s gets %+v", name, got)
		}
	}
}

func TestAnUnusedTokenExpires(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var g gate
		enter := func(token string) int {
			request := httptest.NewRequestWithContext(t.Context(), http.MethodPost, "/api/enter", nil)
			request.Header.Set("Authorization", "Bearer "+token)
			got := httptest.NewRecorder()
			g.enter(got, request)
			return got.Code
		}
		early, used := g.newToken()
		late, expired := g.newToken()
		time.Sleep(TokenLife - time.Second)
		if status := enter(early); status != http.StatusOK {
			t.Errorf("a token in its last second gets %d", status)
		}
		<-used
		<-expired
		if status := enter(late); status != http.StatusUnauthorized {
			t.Errorf("an expired token gets %d", status)
		}
	})
}

func TestAnotherHostOrOriginIsRefusedWhateverItHolds(t *testing.T) {
	v := newVisitor(t)
	_, port, _ := net.SplitHostPort(v.host)
	token := v.token()
	secrets := map[string]string{"POST /api/enter": token, "POST /api/call": v.post("/api/enter", v.token()).body, "OPTIONS /api/call": "", "GET /": ""}
	for line, secret := range secrets {
		for _, c := range []struct{ host, origin string }{
			{"rebound.example:" + port, "Origin: http://rebound.example:" + port},
			{"rebound.example:" + port, "Accept: */*"},
			{"localhost:" + port, v.origin},
			{"127.0.0.1", v.origin},
			{v.host, "Origin: http://127.0.0.1:1"},
			{v.host, "Origin: https://" + v.host},
			{v.host, v.origin + ".example"},
			{v.host, "Origin: null"},
		} {
			if got := v.send(line, c.host, stateCall, c.origin, "Authorization: Bearer "+secret); got.status != http.StatusForbidden {
				t.Errorf("%s with %v gets %d", line, c, got.status)
			}
		}
		if got := v.send(line, v.host, stateCall, "Authorization: Bearer "+secret); (got.status == http.StatusForbidden) == (line == "GET /") {
			t.Errorf("%s without an origin gets %d", line, got.status)
		}
	}
	if got := v.post("/api/enter", token); got.status != http.StatusOK {
		t.Errorf("a refused request has spent the token: %+v", got)
	}
}

func TestOnlyThePagesFilesAreServed(t *testing.T) {
	v := newVisitor(t)
	for path, want := range map[string]string{"/": "text/html", "/app.js": "javascript", "/app.css": "text/css", "/icon.svg": "image/svg+xml"} {
		if got := v.send("GET "+path, v.host, ""); got.status != http.StatusOK || !strings.Contains(got.header.Get("Content-Type"), want) {
			t.Errorf("%s gives %d and %s", path, got.status, got.header.Get("Content-Type"))
		}
	}
	for _, line := range []string{
		"GET /static", "GET /static/", "GET /.", "GET /%2e", "GET /../server.go", "GET /%2e%2e/static/app.js", "GET /app.js/", "GET /api/", "GET /api/call",
		"PUT /app.js", "OPTIONS *",
	} {
		if got := v.send(line, v.host, "", v.origin); got.status < http.StatusMultipleChoices || strings.Contains(got.body, "app.css") {
			t.Errorf("%s gives %d: %.80s", line, got.status, got.body)
		}
	}
}

func TestLimits(t *testing.T) {
	v := newVisitor(t)
	start := fmt.Sprintf("POST /api/call HTTP/1.1\r\nHost: %s\r\n%s\r\nAuthorization: Bearer %s\r\n", v.host, v.origin, v.post("/api/enter", v.token()).body)
	if got := v.sendRaw(start + fmt.Sprintf("Content-Length: %d\r\n\r\n", maxRequest+1)); got.status != http.StatusRequestEntityTooLarge {
		t.Errorf("a long body gets %+v", got)
	}
	if got := v.sendRaw(start + "Cookie: " + strings.Repeat("x", maxHeaders+8192) + "\r\n\r\n"); got.status != http.StatusRequestHeaderFieldsTooLarge {
		t.Errorf("a long header gets %+v", got)
	}
	if got := v.sendRaw(start + "Content-Length: 8\r\n\r\n{hunter2"); !strings.Contains(got.body, `"problem"`) || strings.Contains(got.body, "hunter2") {
		t.Errorf("a broken call gets %+v", got)
	}
}
