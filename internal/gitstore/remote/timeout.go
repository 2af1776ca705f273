package remote

import (
	"context"
	"net"
	"sync/atomic"
	"time"
)

const (
	// connectTimeout is short, since each change waits for it when the network is down.
	connectTimeout = 5 * time.Second
	// silenceTimeout is well above the five seconds between git's keep-alives, and the 25 between a watch's.
	silenceTimeout = 45 * time.Second
)

// patientConn gives up on a peer that has been silent for its timeout.
type patientConn struct {
	net.Conn
	timeout atomic.Int64
}

func (c *patientConn) extend() { _ = c.SetDeadline(time.Now().Add(time.Duration(c.timeout.Load()))) }

func (c *patientConn) Read(p []byte) (int, error) {
	c.extend()
	return c.Conn.Read(p)
}

func (c *patientConn) Write(p []byte) (int, error) {
	c.extend()
	return c.Conn.Write(p)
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
