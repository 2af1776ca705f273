// Package remote fetches from and pushes to a git host, and implements package transport. Start with [Dialer].
//
// A Relicario server is reached over SSH or HTTPS by our own clients, with the device key and no other program.
// The user's own ssh carries the connection to a host that does not know that key, and the user's own git
// the one to a forge over HTTPS. A local bare repository is reached through git, so that its hooks run.
//
// In a browser there is only BrowserDialer, which makes the same HTTP requests through fetch.
package remote

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"sync"
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/git/githttp"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// A Remote is an open connection to one repository.
type Remote struct {
	path    string
	isLocal bool
	// isForeign is set for an SSH host that did not greet as a Relicario server.
	isForeign bool
	start     func(call) (*command, error)
	close     func()
	// checkFolder, if set, refuses a local repository that cannot hold a vault.
	checkFolder func() error
	// afterFirstPush, if set, is told the branch that a push has created.
	afterFirstPush func(branch string)
	// provesOther, if set, looks for proof that the host is no Relicario server.
	provesOther func() bool
}

// The verbs. The server's own are spelled alike as SSH commands and as HTTP routes.
const (
	uploadPack  = "git-upload-pack"
	receivePack = "git-receive-pack"
	redeemVerb  = githttp.RedeemRoute
	watchVerb   = githttp.WatchRoute
	clockVerb   = githttp.ClockRoute
	cairnVerb   = githttp.CairnRoute
)

// setHeadVerb has no place in git's protocol, so it takes a folder or an account with a shell.
const setHeadVerb = "symbolic-ref"

// A call asks the other end to do something with the repository at path.
type call struct {
	verb, path string
	// invite goes with redeemVerb.
	invite string
	// branch goes with setHeadVerb.
	branch string
	// word goes with turnVerb and mailboxVerb.
	word string
}

func (c call) vault() string { return Location{Path: c.path}.Name() }

// A command is a program running at the other end.
type command struct {
	in     io.WriteCloser
	out    io.Reader
	stderr *remarks
	// ration bounds out, for the commands that speak git.
	ration rationedReader
	// hangUp lets wait return though out has more.
	hangUp func()
	// wait returns the exit code, or -1 if there was none.
	wait func() int
	// fault, once wait has returned, is why the call never got through to the program.
	fault error
	// date is the time on an HTTP server's refusal.
	date time.Time
	// status is that of the latest answer over HTTP.
	status int
	// foreign is set for a host that is no Relicario server, whose exit codes mean nothing.
	foreign bool
}

// remarks is what the other end says for people, up to a limit.
type remarks struct{ text bytes.Buffer }

func (r *remarks) Write(p []byte) (int, error) {
	r.text.Write(p[:min(len(p), 8<<10-r.text.Len())])
	return len(p), nil
}

func (r *remarks) String() string {
	return printable.Text(strings.TrimSpace(strings.ReplaceAll(r.text.String(), "\r", "\n")))
}

// Close ends the Remote's commands, and its connection unless a pool keeps that.
func (r *Remote) Close() { r.close() }

// IsOtherHost implements transport.OtherHost.
func (r *Remote) IsOtherHost() bool {
	return r.isLocal || r.provesOther != nil && r.provesOther()
}

// finish ends the command and returns its exit code.
func (c *command) finish() int {
	_ = c.in.Close()
	if _, err := io.CopyN(io.Discard, c.out, maxChatter); err == nil || c.ration.overrun() != nil {
		c.hangUp()
	}
	return c.wait()
}

// failed ends the command, and explains a broken exchange by what the host said.
func (c *command) failed(cause error) error {
	code := c.finish()
	switch said := c.stderr.String(); {
	case c.fault != nil:
		return c.fault
	case c.ration.overrun() != nil:
		return c.ration.overrun()
	case c.foreign && !strings.Contains(said, ownServerPrefix):
		return adviseOnDamage(explainForeign(code, said, cause))
	case said == "":
		return failure.Unreachable.Errorf("the connection to the server broke: %s", printable.Clip(fmt.Sprint(cause), 300))
	case code == int(failure.Failed), code == int(failure.Unreachable), code < 0:
		return failure.Unreachable.Errorf("the server says: %s", said)
	case c.saysDamaged():
		return c.damage()
	case strings.Contains(said, transport.ErrDenied.Error()):
		before, after, _ := strings.Cut(said, transport.ErrDenied.Error())
		// The further lines advise stock ssh on choosing a key, and this client has offered the right one.
		after, _, _ = strings.Cut(after, "\n")
		return failure.Refused.Errorf("the server says: %s%w%s", before, transport.ErrDenied, after)
	default:
		return failure.Refused.Errorf("the server says: %s", said)
	}
}

// Redeem uses an invite to create a vault, and points the Remote at it.
func (r *Remote) Redeem(code, name string) error {
	r.path = "/" + name
	c, err := r.start(call{verb: redeemVerb, path: r.path, invite: code})
	if err != nil {
		return err
	}
	c.wait = sync.OnceValue(c.wait)
	if c.finish() == 0 {
		return nil
	}
	if strings.Contains(c.stderr.String(), "the name is taken") {
		return transport.ErrNameTaken
	}
	return c.failed(io.ErrUnexpectedEOF)
}

// Clock asks for the server's time. Other git hosts do not tell it.
func (r *Remote) Clock() (time.Time, bool) {
	if r.isLocal {
		return time.Time{}, false
	}
	c, err := r.start(call{verb: clockVerb, path: r.path})
	if err != nil {
		return time.Time{}, false
	}
	var seconds int64
	_, err = fmt.Fscanln(io.LimitReader(c.out, 32), &seconds)
	if c.finish() != 0 || err != nil {
		// A clock that is far off gets every token refused, which is when this matters most.
		return c.date, !c.date.IsZero()
	}
	return time.Unix(seconds, 0), true
}

// CairnLogin asks a Relicario server for what lets this device into its Cairn node.
func (r *Remote) CairnLogin() ([]byte, error) {
	if r.isLocal {
		return nil, failure.Usage.Errorf("the vault's remote is a folder, and this takes a Relicario server that runs with --cairn")
	}
	c, err := r.start(call{verb: cairnVerb, path: r.path})
	if err != nil {
		return nil, err
	}
	login, err := io.ReadAll(io.LimitReader(c.out, 16<<10))
	c.wait = sync.OnceValue(c.wait)
	if c.finish() != 0 || err != nil {
		return nil, c.failed(io.ErrUnexpectedEOF)
	}
	return login, nil
}
