// Package remote fetches from and pushes to a git host: over SSH without a git
// binary, or to a local bare repository through git, so that its hooks run.
//
// Errors have a kind: Unreachable for the network, Refused when the host said
// no, and Corrupt for a wrong host key.
package remote

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strings"
	"sync"
	"time"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/printable"
)

// A Remote is an open connection to one repository.
type Remote struct {
	path    string
	isLocal bool
	start   func(program string, args ...string) (*command, error)
	close   func()
}

// A command is a program running at the other end.
type command struct {
	in     io.WriteCloser
	out    io.Reader
	stderr *remarks
	// wait returns the exit code, or -1 if there was none.
	wait func() int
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
	if location.Host != "" {
		return dial(ctx, location, login)
	}
	if _, err := os.Stat(location.Path); err != nil {
		return nil, failure.Unreachable.Errorf("cannot reach the remote: %w", err)
	}
	return &Remote{path: location.Path, isLocal: true, close: func() {}, start: func(program string, args ...string) (*command, error) {
		return startLocal(ctx, program, args[0])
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
	c.in, c.out, c.wait = in, out, func() int {
		_ = cmd.Wait()
		return cmd.ProcessState.ExitCode()
	}
	return c, nil
}

// finish ends the command and returns its exit code.
func (c *command) finish() int {
	_ = c.in.Close()
	_, _ = io.Copy(io.Discard, c.out)
	return c.wait()
}

// failed ends the command, and explains a broken exchange by what the host said.
func (c *command) failed(cause error) error {
	code := c.finish()
	switch said := c.stderr.String(); {
	case said == "":
		return failure.Unreachable.Errorf("the connection to the server broke: %w", cause)
	case code == int(failure.Failed), code == int(failure.Unreachable), code < 0:
		return failure.Unreachable.Errorf("the server says: %s", said)
	default:
		return failure.Refused.Errorf("the server says: %s", said)
	}
}

// ErrNameTaken means that the server has a vault of that name already.
var ErrNameTaken = errors.New("the server has a vault of that name already")

// Redeem uses an invite to create a vault, and points the Remote at it.
func (r *Remote) Redeem(code, name string) error {
	r.path = "/" + name
	c, err := r.start("redeem " + code + " " + name)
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
	c, err := r.start("relicario-clock")
	if err != nil {
		return time.Time{}, false
	}
	var seconds int64
	_, err = fmt.Fscanln(io.LimitReader(c.out, 32), &seconds)
	return time.Unix(seconds, 0), c.finish() == 0 && err == nil
}
