// Package remote fetches from and pushes to a git host: over SSH or HTTPS without
// a git binary, or to a local bare repository through git, so that its hooks run.
//
// Errors have a kind: Unreachable for the network, Refused when the host said
// no, and Corrupt for a wrong host key or certificate.
package remote

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/githttp"
	"github.com/relicario-vault/relicario/internal/printable"
)

// A Remote is an open connection to one repository.
type Remote struct {
	path    string
	isLocal bool
	start   func(call) (*command, error)
	close   func()
}

// A Login is how a device proves itself to a host, and knows the host.
type Login struct {
	Key ed25519.PrivateKey
	// Trust is for SSH. Over HTTPS, the system's certificate authorities vouch for the host.
	Trust
	// Now dates the tokens for HTTPS.
	Now func() time.Time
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

// A call asks the other end to do something with the repository at path.
type call struct {
	verb, path string
	// invite goes with redeemVerb.
	invite string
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

// Open connects to the repository at a location.
func Open(ctx context.Context, location Location, login Login) (*Remote, error) {
	if location.Origin != "" {
		return openHTTP(ctx, location, login), nil
	}
	if location.Host != "" {
		return dial(ctx, location, login)
	}
	if _, err := os.Stat(location.Path); err != nil {
		return nil, failure.Unreachable.Errorf("cannot reach the remote: %w", err)
	}
	return &Remote{path: location.Path, isLocal: true, close: func() {}, start: func(c call) (*command, error) {
		return startLocal(ctx, c.verb, c.path)
	}}, nil
}

// Close ends the connection.
func (r *Remote) Close() { r.close() }

func startLocal(ctx context.Context, program, path string) (*command, error) {
	cmd := exec.CommandContext(ctx, "git", "-c", "core.fsync=all", strings.TrimPrefix(program, "git-"), path)
	// A user's own core.hooksPath must not replace the repository's hook.
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + os.Getenv("HOME"), "LC_ALL=C"}
	if program == receivePack {
		cmd.Env = append(cmd.Env, "GIT_CONFIG_GLOBAL="+os.DevNull)
	}
	c := &command{stderr: &remarks{}}
	cmd.Stderr = c.stderr
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr, cmd.Start()); err != nil {
		return nil, errors.Join(errors.New("a remote that is a local path needs git to be installed"), err)
	}
	c.hangUp = func() { _ = out.Close() }
	c.in, c.out, c.wait = in, out, func() int {
		_ = cmd.Wait()
		return cmd.ProcessState.ExitCode()
	}
	return c, nil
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
	case said == "":
		return failure.Unreachable.Errorf("the connection to the server broke: %s", printable.Clip(fmt.Sprint(cause), 300))
	case code == int(failure.Failed), code == int(failure.Unreachable), code < 0:
		return failure.Unreachable.Errorf("the server says: %s", said)
	case strings.Contains(said, ErrDenied.Error()):
		before, after, _ := strings.Cut(said, ErrDenied.Error())
		return failure.Refused.Errorf("the server says: %s%w%s", before, ErrDenied, after)
	default:
		return failure.Refused.Errorf("the server says: %s", said)
	}
}

// ErrDenied means that a Relicario server does not let the key into the vault.
var ErrDenied = errors.New("access denied")

// ErrNameTaken means that the server has a vault of that name already.
var ErrNameTaken = errors.New("the server has a vault of that name already")

// Redeem uses an invite to create a vault, and points the Remote at it.
func (r *Remote) Redeem(code, name string) error {
	r.path = "/" + name
	c, err := r.start(call{redeemVerb, r.path, code})
	if err != nil {
		return err
	}
	if c.wait = sync.OnceValue(c.wait); c.finish() == 0 {
		return nil
	}
	if strings.Contains(c.stderr.String(), "the name is taken") {
		return ErrNameTaken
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
	if c.wait = sync.OnceValue(c.wait); c.finish() != 0 || err != nil {
		return nil, c.failed(io.ErrUnexpectedEOF)
	}
	return login, nil
}
