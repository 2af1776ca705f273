//go:build !js

package remote

import (
	"bytes"
	"context"
	"errors"
	"net"
	"strings"

	"golang.org/x/crypto/ssh"
)

var errSeenEnough = errors.New("the host has shown who it is")

// greetsAsOther connects without logging in, since the user's ssh does not tell how the host greets.
// The host's key signs the greeting.
func (h *sshHost) greetsAsOther() bool {
	conn, _, err := h.openConn(h.run)
	if err != nil {
		return false
	}
	defer conn.Close()
	defer context.AfterFunc(h.run.ctx, func() { _ = conn.Close() })()
	heard := &greetedConn{Conn: conn}
	_, _, _, err = ssh.NewClientConn(heard, h.target.address(), &ssh.ClientConfig{
		HostKeyAlgorithms: h.verifier.algorithms(),
		HostKeyCallback: func(_ string, _ net.Addr, key ssh.PublicKey) error {
			if err := h.verifier.check(key); err != nil {
				return err
			}
			return errSeenEnough
		},
	})
	return errors.Is(err, errSeenEnough) && heard.greeting != "" && heard.greeting != ownServerVersion
}

// A greetedConn keeps the line with which an SSH host names its software.
type greetedConn struct {
	net.Conn
	line     []byte
	greeting string
}

func (c *greetedConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	for i := 0; i < n && c.greeting == ""; i++ {
		if p[i] != '\n' {
			c.line = append(c.line, p[i])
			continue
		}
		if bytes.HasPrefix(c.line, []byte("SSH-")) {
			c.greeting = strings.TrimSuffix(string(c.line), "\r")
		}
		c.line = nil
	}
	return n, err
}
