//go:build !js

package remote

import (
	"encoding/base64"
	"errors"
	"io"
	"net/http"
	"net/http/httputil"
	"net/url"
	"strconv"
)

// One process lends the connections of its pool to the user's others, over HTTP/2. It lends only what it
// has open, so no key is passed, and the borrower checks an SSH host's key against its own vault's pin.
//
// The two may be of different releases. A change of meaning takes new routes, and the borrower then connects by itself.
const (
	// hostKeyRoute answers with the key of a connection's host.
	hostKeyRoute = "/lend/1/host-key"
	// runRoute runs an SSH command, with the bodies as its streams and the rest in trailers.
	runRoute = "/lend/1/run"
	// webRoute passes a request on.
	webRoute = "/lend/1/web"

	codeTrailer   = "Lent-Code"
	stderrTrailer = "Lent-Stderr"
	// outcomeHeader tells the lender's own failures from a server's answers.
	outcomeHeader = "Lent-Outcome"
	outcomePassed = "passed"
	outcomeGone   = "gone"
)

// A loan names a connection, and what it is wanted for.
type loan struct {
	key poolKey
	how use
	// hostKey is the one that the borrower has accepted, in base64.
	hostKey string
	// target is a command line, or a URL.
	target string
}

func (l loan) url(route string) string {
	return "http://lender" + route + "?" + url.Values{
		"address":  {l.key.address},
		"user":     {l.key.user},
		"proxy":    {l.key.proxy},
		"device":   {l.key.device},
		"watch":    {strconv.FormatBool(l.how.isWatch)},
		"doubt":    {strconv.FormatBool(l.how.inDoubt)},
		"host-key": {l.hostKey},
		"target":   {l.target},
	}.Encode()
}

func loanOf(r *http.Request) loan {
	query := r.URL.Query()
	return loan{
		key:     poolKey{address: query.Get("address"), user: query.Get("user"), proxy: query.Get("proxy"), device: query.Get("device")},
		how:     use{isWatch: query.Get("watch") == "true", inDoubt: query.Get("doubt") == "true"},
		hostKey: query.Get("host-key"),
		target:  query.Get("target"),
	}
}

// Lend adds the routes that another pool's Lender reaches. Whoever gets to them is logged in as this device.
func (p *Pool) Lend(routes *http.ServeMux) {
	routes.HandleFunc("GET "+hostKeyRoute, p.lendHostKey)
	routes.HandleFunc("POST "+runRoute, p.lendCommand)
	routes.HandleFunc(webRoute, p.lendRequest)
}

func declineLoan(w http.ResponseWriter, cause error) {
	if errors.Is(cause, errGone) {
		w.Header().Set(outcomeHeader, outcomeGone)
	}
	http.Error(w, cause.Error(), http.StatusBadGateway)
}

func (p *Pool) lendHostKey(w http.ResponseWriter, r *http.Request) {
	conn := p.findSSH(loanOf(r).key)
	if conn == nil {
		declineLoan(w, errGone)
		return
	}
	w.Header().Set(outcomeHeader, outcomePassed)
	_, _ = w.Write(conn.hostKey.Marshal()) // A borrower that has left needs no answer.
}

func (p *Pool) lendCommand(w http.ResponseWriter, r *http.Request) {
	asked := loanOf(r)
	conn := p.findSSH(asked.key)
	if conn == nil || base64.StdEncoding.EncodeToString(conn.hostKey.Marshal()) != asked.hostKey {
		declineLoan(w, errGone)
		return
	}
	c, err := conn.start(r.Context(), asked.target, asked.how)
	if err != nil {
		declineLoan(w, err)
		return
	}
	go func() {
		defer c.in.Close()
		_, _ = io.Copy(c.in, r.Body)
	}()
	w.Header().Set(outcomeHeader, outcomePassed)
	out := flushingWriter{w}
	_, _ = out.Write(nil)
	if _, err := io.Copy(out, c.out); err != nil {
		c.hangUp()
	}
	w.Header().Set(http.TrailerPrefix+codeTrailer, strconv.Itoa(c.wait()))
	w.Header().Set(http.TrailerPrefix+stderrTrailer, base64.StdEncoding.EncodeToString(c.stderr.text.Bytes()))
}

type flushingWriter struct{ to http.ResponseWriter }

func (f flushingWriter) Write(p []byte) (int, error) {
	n, err := f.to.Write(p)
	if err != nil {
		return n, err
	}
	return n, http.NewResponseController(f.to).Flush()
}

func (p *Pool) lendRequest(w http.ResponseWriter, r *http.Request) {
	asked := loanOf(r)
	conn := p.findWeb(asked.key)
	target, err := url.Parse(asked.target)
	if conn == nil || err != nil || target.Scheme+"://"+target.Host != asked.key.address {
		declineLoan(w, errGone)
		return
	}
	proxy := httputil.ReverseProxy{
		Rewrite: func(request *httputil.ProxyRequest) {
			request.Out.URL = target
			request.Out.Host = ""
		},
		Transport:     lentTransport{conn, asked.how},
		FlushInterval: -1,
		ModifyResponse: func(answer *http.Response) error {
			answer.Header.Set(outcomeHeader, outcomePassed)
			return nil
		},
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, err error) { declineLoan(w, err) },
	}
	proxy.ServeHTTP(w, r)
}

type lentTransport struct {
	conn *webConn
	how  use
}

func (t lentTransport) RoundTrip(request *http.Request) (*http.Response, error) {
	return t.conn.roundTrip(request, t.how)
}
