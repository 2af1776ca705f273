//go:build !js

package remote

import (
	"context"
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"sync/atomic"
	"time"
)

// A webCarrier sends requests. It uses a transport without a client, so no redirect is followed.
type webCarrier interface {
	roundTrip(request *http.Request, how use) (*http.Response, error)
}

// A webConn is the connections to one origin, on which several vaults make their requests.
type webConn struct {
	usage
	transport *http.Transport
	answered  atomic.Bool
}

func newWebConn(takesHTTP2 bool) *webConn {
	life, end := context.WithCancel(context.Background())
	c := &webConn{}
	c.close = end
	c.transport = &http.Transport{
		Proxy:                  http.ProxyFromEnvironment,
		OnProxyConnectResponse: checkTunnel,
		DialContext: func(ctx context.Context, _, address string) (net.Conn, error) {
			conn, err := dialPatiently(ctx, address)
			if err != nil {
				return nil, err
			}
			conn.waitsForRelays = true
			conn.release = context.AfterFunc(life, func() { _ = conn.Conn.Close() })
			return conn, nil
		},
		// Packs are compressed already, and a proxy that compresses holds a watch's lines back.
		DisableCompression:     true,
		MaxResponseHeaderBytes: 64 << 10,
		ForceAttemptHTTP2:      takesHTTP2,
	}
	return c
}

// roundTrip fails with errGone if the request may be made again on another connection. Only a repeatable one may be in doubt.
func (c *webConn) roundTrip(request *http.Request, how use) (*http.Response, error) {
	end, err := c.begin(how.isWatch)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(request.Context())
	context.AfterFunc(ctx, end)
	doubt := time.AfterFunc(connectTimeout, cancel)
	doubt.Stop()
	var doubted atomic.Bool
	trace := &httptrace.ClientTrace{GotConn: func(got httptrace.GotConnInfo) {
		markConnected(got.Conn)
		if how.inDoubt && got.Reused && !doubted.Swap(true) {
			doubt.Reset(connectTimeout)
		}
	}}
	answer, err := c.transport.RoundTrip(request.WithContext(httptrace.WithClientTrace(ctx, trace)))
	doubt.Stop()
	if err == nil {
		c.answered.Store(true)
		answer.Body = releasingBody{answer.Body, cancel}
		return answer, nil
	}
	cancel()
	if request.Context().Err() != nil {
		return nil, err
	}
	c.retire()
	if doubted.Load() {
		return nil, errGone
	}
	return nil, err
}

type releasingBody struct {
	io.ReadCloser
	release func()
}

func (b releasingBody) Close() error {
	defer b.release()
	return b.ReadCloser.Close()
}

func markConnected(conn net.Conn) {
	switch conn := conn.(type) {
	case *tls.Conn:
		markConnected(conn.NetConn())
	case *patientConn:
		conn.connected()
	}
}

func checkTunnel(_ context.Context, proxy *url.URL, _ *http.Request, answer *http.Response) error {
	if answer.StatusCode == http.StatusOK {
		return nil
	}
	return fmt.Errorf("the proxy %s answers %s; check HTTPS_PROXY", proxy.Host, statusOf(answer))
}
