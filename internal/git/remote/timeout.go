//go:build !js

package remote

import (
	"context"
	"errors"
	"net"
	"os"
	"sync/atomic"
	"time"
)

const (
	// connectTimeout is short, since each change waits for it when the network is down.
	connectTimeout = 5 * time.Second
	// warmthInterval keeps an idle connection within silenceTimeout, and within the minute that servers allow.
	warmthInterval = 25 * time.Second
)

// patientConn gives up on a peer that has been silent for its timeout.
type patientConn struct {
	net.Conn
	timeout atomic.Int64

	// waitsForRelays is for HTTP, where a server says nothing until it has the whole request. A relay
	// can take that from us at once and pass it on slowly, so the silence may last as long as that takes.
	waitsForRelays bool
	// unanswered counts the bytes written since the last were read, and lastWrite is when the latest left.
	unanswered atomic.Int64
	lastWrite  atomic.Pointer[time.Time]

	// release, if set, has the pool forget the connection.
	release func() bool
}

func (c *patientConn) Close() error {
	if c.release != nil {
		c.release()
	}
	return c.Conn.Close()
}

func (c *patientConn) extend() { _ = c.SetDeadline(time.Now().Add(time.Duration(c.timeout.Load()))) }

func (c *patientConn) Read(p []byte) (int, error) {
	for {
		c.extend()
		n, err := c.Conn.Read(p)
		if n > 0 {
			c.unanswered.Store(0)
		}
		if n > 0 || !c.waitsOn(err) {
			return n, err
		}
	}
}

func (c *patientConn) Write(p []byte) (written int, err error) {
	for {
		c.extend()
		n, err := c.Conn.Write(p[written:])
		written += n
		if n > 0 {
			c.lastWrite.Store(new(time.Now()))
			c.unanswered.Add(int64(n))
		}
		if !c.waitsOn(err) {
			return written, err
		}
	}
}

// waitsOn reports whether an error is a timeout that a relay can explain.
func (c *patientConn) waitsOn(err error) bool {
	if !c.waitsForRelays || !errors.Is(err, os.ErrDeadlineExceeded) {
		return false
	}
	backlog := time.Duration(c.unanswered.Load()/slowestRelay) * time.Second
	if backlog < silenceTimeout || time.Since(*c.lastWrite.Load()) > min(backlog, maxRelayWait) {
		return false
	}
	// A network that is down is no slow relay. Only the first hop is asked, since a request might queue behind the upload.
	probe, err := net.DialTimeout("tcp", c.RemoteAddr().String(), connectTimeout)
	if err != nil {
		return false
	}
	_ = probe.Close()
	return true
}

// connected gives a peer that has completed its handshake the longer timeout.
func (c *patientConn) connected() {
	c.timeout.Store(int64(silenceTimeout))
	c.extend()
}

func dialPatiently(ctx context.Context, address string) (*patientConn, error) {
	raw, err := (&net.Dialer{Timeout: connectTimeout}).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	conn := &patientConn{Conn: raw}
	conn.timeout.Store(int64(connectTimeout))
	return conn, nil
}
