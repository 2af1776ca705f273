//go:build !js

package remote

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/relicario-vault/relicario/internal/git/githttp"
)

// An sshConn is a login to a Relicario server, on which several vaults run their commands.
// It keeps a channel open ahead, which saves each command a round trip.
type sshConn struct {
	usage
	client  *ssh.Client
	hostKey ssh.PublicKey

	// hasBegun is set by the first command, for which the spare would come too late.
	hasBegun atomic.Bool
	spareMu  sync.Mutex
	spare    <-chan sshChannel
}

// channelRetry is the pause before a server that has no channel left is asked again.
const channelRetry = 50 * time.Millisecond

// newSSHConn calls release once the connection has ended.
func newSSHConn(client *ssh.Client, hostKey ssh.PublicKey, release func()) *sshConn {
	c := &sshConn{client: client, hostKey: hostKey}
	c.close = sync.OnceFunc(func() {
		_ = client.Close()
		release()
	})
	c.spare = c.openAhead()
	go func() {
		_ = client.Wait()
		c.retire()
	}()
	return c
}

func (c *sshConn) open(kind string, data []byte) sshChannel {
	channel, requests, err := c.client.OpenChannel(kind, data)
	return sshChannel{channel, requests, err}
}

func (c *sshConn) openAhead() <-chan sshChannel {
	opened := make(chan sshChannel, 1)
	go func() { opened <- c.open("session", nil) }()
	return opened
}

func (c *sshConn) takeSpare() sshChannel {
	c.spareMu.Lock()
	spare := c.spare
	c.spare = c.openAhead()
	c.spareMu.Unlock()
	return <-spare
}

// takeSession waits a while for other commands to free a channel, which spares a second connection.
func (c *sshConn) takeSession() sshChannel {
	deadline := time.Now().Add(connectTimeout / 2)
	// The spare may have been refused long ago.
	session := c.takeSpare()
	for isFull(session.err) {
		isAlone := c.running() <= 1
		session = c.takeSpare()
		if !isFull(session.err) || isAlone || time.Now().After(deadline) {
			break
		}
		time.Sleep(channelRetry)
	}
	return session
}

// execute returns the channel on which a command line runs.
func (c *sshConn) execute(line string) sshChannel {
	if !c.hasBegun.Swap(true) {
		// An older server refuses this, and has opened the spare by then.
		if direct := c.open(githttp.CommandChannel, []byte(line)); direct.err == nil {
			return direct
		}
	}
	session := c.takeSession()
	if session.err == nil {
		session.err = session.exec(line)
	}
	return session
}

func isFull(err error) bool {
	refusal, ok := errors.AsType[*ssh.OpenChannelError](err)
	return ok && refusal.Reason == ssh.ResourceShortage
}

// start runs a command line until it ends, or ctx does.
func (c *sshConn) start(ctx context.Context, line string, how use) (*command, error) {
	end, err := c.begin(how.isWatch)
	if err != nil {
		return nil, err
	}
	ctx, hangUp := context.WithCancel(ctx)
	run := &sshRun{conn: c, end: end, started: make(chan error, 1), ended: make(chan struct{})}
	go func() {
		defer hangUp()
		run.carry(ctx, line)
	}()
	var doubt <-chan time.Time
	if how.inDoubt {
		doubt = time.After(connectTimeout)
	}
	select {
	case err = <-run.started:
	case <-doubt:
		err = errSilent
		c.retire()
	}
	if err != nil {
		hangUp()
		return nil, err
	}
	run.command.hangUp = hangUp
	return run.command, nil
}

// An sshRun is one command on an sshConn.
type sshRun struct {
	conn *sshConn
	end  func()
	// command is set once started gives nil.
	command *command
	started chan error
	// ended is closed once the channel is, and code is then the exit code.
	ended chan struct{}
	code  int
}

func (r *sshRun) carry(ctx context.Context, line string) {
	defer close(r.ended)
	defer r.end()
	defer context.AfterFunc(ctx, r.abandon)()
	channel := r.conn.execute(line)
	if channel.err != nil {
		r.started <- channel.err
		return
	}
	defer context.AfterFunc(ctx, func() { _ = channel.Close() })()
	r.command = &command{in: channelInput{channel}, out: channel, stderr: &remarks{}, wait: r.wait}
	r.started <- nil
	r.code = channel.awaitExit(r.command.stderr)
}

func (r *sshRun) wait() int {
	<-r.ended
	return r.code
}

// abandon does not count on the server to confirm that the channel is closed.
func (r *sshRun) abandon() {
	r.end()
	r.conn.retireIfUnused()
	select {
	case <-r.ended:
	case <-time.After(connectTimeout):
		r.conn.retire()
	}
}
