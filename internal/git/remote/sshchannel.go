//go:build !js

package remote

import (
	"errors"
	"io"
	"sync"

	"golang.org/x/crypto/ssh"
)

// An sshChannel is the outcome of opening a channel. The library's Session cannot take a command with the opening.
type sshChannel struct {
	ssh.Channel
	requests <-chan *ssh.Request
	err      error
}

// exec closes the channel if the command does not start.
func (c sshChannel) exec(line string) error {
	started, err := c.SendRequest("exec", true, ssh.Marshal(struct{ Command string }{line}))
	if err == nil && !started {
		err = errors.New("it took no command")
	}
	if err != nil {
		go ssh.DiscardRequests(c.requests)
		_ = c.Close()
	}
	return err
}

// awaitExit returns once the channel is closed, with the exit code or else -1.
func (c sshChannel) awaitExit(stderr io.Writer) int {
	var copying sync.WaitGroup
	defer copying.Wait()
	copying.Go(func() { _, _ = io.Copy(stderr, c.Stderr()) })
	code := -1
	for request := range c.requests {
		var status struct{ Code uint32 }
		if request.Type == "exit-status" && ssh.Unmarshal(request.Payload, &status) == nil {
			code = int(status.Code)
		}
		_ = request.Reply(false, nil)
	}
	return code
}

// channelInput leaves the other direction open when it is closed.
type channelInput struct{ ssh.Channel }

func (c channelInput) Close() error { return c.CloseWrite() }
