package server

import (
	"net"

	"golang.org/x/sys/unix"
)

// Read has the kernel acknowledge at once. Without a terminal, stock ssh holds each small
// packet back until the last one is acknowledged, and the kernel would wait 40 ms to do that.
func (c *conn) Read(p []byte) (int, error) {
	if tcp, ok := c.Conn.(*net.TCPConn); ok {
		if raw, err := tcp.SyscallConn(); err == nil {
			_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.IPPROTO_TCP, unix.TCP_QUICKACK, 1) })
		}
	}
	return c.Conn.Read(p)
}
