//go:build !js

package remote

import (
	"net"
	"time"
)

// A proxyConn is a connection through the streams of a ProxyCommand. The process keeps its own deadlines.
type proxyConn struct{ *process }

func dialProxy(run launcher, line string) (proxyConn, error) {
	p, err := run.start(run.command("/bin/sh", "-c", "exec "+line))
	return proxyConn{p}, err
}

func (c proxyConn) Close() error {
	// A jump that has spoken and is cut off has nothing more to say.
	if c.heard.Load() {
		c.hangUp()
	}
	c.wait()
	return nil
}

func (proxyConn) LocalAddr() net.Addr              { return &net.TCPAddr{} }
func (proxyConn) RemoteAddr() net.Addr             { return &net.TCPAddr{} }
func (proxyConn) SetDeadline(time.Time) error      { return nil }
func (proxyConn) SetReadDeadline(time.Time) error  { return nil }
func (proxyConn) SetWriteDeadline(time.Time) error { return nil }
