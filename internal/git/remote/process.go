//go:build !js

package remote

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"time"
)

const (
	// answerTimeout is how long a person at the terminal may take over a passphrase or an approval.
	answerTimeout = 5 * time.Minute
	// exitTimeout is how long a program gets to end once its streams are closed.
	exitTimeout = 5 * time.Second
	// sshWindow is how many bytes ssh takes from us before it has sent them.
	sshWindow = 2 << 20
	// slowLine, in bytes a second, is how slowly it may then send them.
	slowLine = 8 << 10
)

// A launcher starts the user's own programs.
type launcher struct {
	ctx context.Context
	// mayAsk lets them use the terminal.
	mayAsk bool
}

// repositoryVariables are what git sets for its hooks and helpers. They would lead our git to another repository.
var repositoryVariables = []string{
	"GIT_DIR", "GIT_WORK_TREE", "GIT_COMMON_DIR", "GIT_INDEX_FILE", "GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT_DIRECTORIES",
	"GIT_NAMESPACE", "GIT_SHALLOW_FILE", "GIT_GRAFT_FILE", "GIT_QUARANTINE_PATH", "GIT_PREFIX", "GIT_CONFIG", "GIT_PROTOCOL",
}

// hasScriptedAskpass reports whether the user has a program answer ssh's questions, terminal or not.
func hasScriptedAskpass() bool { return os.Getenv("SSH_ASKPASS_REQUIRE") == "force" }

func (l launcher) command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(l.ctx, program, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return slices.Contains(repositoryVariables, name)
	})
	cmd.Cancel = func() error { return terminate(cmd) }
	cmd.WaitDelay = exitTimeout
	if l.mayAsk {
		return cmd
	}
	// In a session of its own, neither the program nor any that it starts can open the terminal.
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	cmd.Env = append(cmd.Env, "GIT_TERMINAL_PROMPT=0", "GCM_INTERACTIVE=never")
	if !hasScriptedAskpass() {
		cmd.Env = append(cmd.Env, "SSH_ASKPASS_REQUIRE=never", "SSH_ASKPASS=")
	}
	return cmd
}

// shell runs a line of the user's with further arguments, as git does.
func (l launcher) shell(line string, args ...string) *exec.Cmd {
	return l.command("/bin/sh", append([]string{"-c", line + ` "$@"`, "sh"}, args...)...)
}

func terminate(cmd *exec.Cmd) error {
	if cmd.SysProcAttr != nil {
		return syscall.Kill(-cmd.Process.Pid, syscall.SIGTERM)
	}
	return cmd.Process.Signal(syscall.SIGTERM)
}

// A process is a program that carries a connection. It is ended when it has been silent for too long.
type process struct {
	cmd     *exec.Cmd
	in, out *os.File
	// stderr may be read once wait has returned.
	stderr *remarks
	// patience is the silence that is allowed, or zero for any.
	patience atomic.Int64
	// unanswered counts the bytes written since the last read.
	unanswered atomic.Int64
	// heard is set by the first byte of output.
	heard, timedOut, exited atomic.Bool
	// wait closes the streams, and returns the exit code, or -1 if there was none.
	wait func() int
}

func (l launcher) start(cmd *exec.Cmd) (*process, error) {
	p := &process{cmd: cmd, stderr: &remarks{}}
	input, in, inErr := os.Pipe()
	out, output, outErr := os.Pipe()
	defer input.Close()
	defer output.Close()
	cmd.Stdin = input
	cmd.Stdout = output
	cmd.Stderr = p.stderr
	err := errors.Join(inErr, outErr)
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return nil, errors.Join(err, in.Close(), out.Close())
	}
	p.in = in
	p.out = out
	p.wait = sync.OnceValue(p.reap)
	p.patience.Store(int64(silenceTimeout))
	if l.mayAsk {
		p.patience.Store(int64(answerTimeout))
	}
	return p, nil
}

func (p *process) extend() {
	var deadline time.Time
	if patience := time.Duration(p.patience.Load()); patience > 0 {
		sending := time.Duration(min(p.unanswered.Load(), sshWindow)/slowLine) * time.Second
		deadline = time.Now().Add(patience + sending)
	}
	_ = p.in.SetDeadline(deadline)
	_ = p.out.SetDeadline(deadline)
}

func (p *process) Read(data []byte) (int, error) {
	p.extend()
	n, err := p.out.Read(data)
	if n > 0 {
		p.heard.Store(true)
		p.unanswered.Store(0)
	}
	return n, p.check(err)
}

func (p *process) Write(data []byte) (int, error) {
	// Whoever is written to after it has spoken is past its questions.
	if p.heard.Load() {
		p.patience.CompareAndSwap(int64(answerTimeout), int64(silenceTimeout))
	}
	p.unanswered.Add(int64(len(data)))
	p.extend()
	n, err := p.in.Write(data)
	return n, p.check(err)
}

// Close ends the program's input.
func (p *process) Close() error { return p.in.Close() }

func (p *process) check(err error) error {
	if errors.Is(err, os.ErrDeadlineExceeded) {
		p.timedOut.Store(true)
		p.hangUp()
	}
	return err
}

func (p *process) hangUp() {
	_ = p.in.Close()
	_ = p.out.Close()
	if !p.exited.Load() {
		_ = terminate(p.cmd)
	}
}

func (p *process) reap() int {
	_ = p.in.Close()
	_ = p.out.Close()
	defer time.AfterFunc(exitTimeout, p.hangUp).Stop()
	defer time.AfterFunc(2*exitTimeout, func() { _ = p.cmd.Process.Kill() }).Stop()
	_ = p.cmd.Wait() // The exit code tells.
	p.exited.Store(true)
	if p.timedOut.Load() {
		return -1
	}
	return p.cmd.ProcessState.ExitCode()
}

// command is the process as a program of another git host.
func (p *process) command() *command {
	return &command{in: p, out: p, stderr: p.stderr, hangUp: p.hangUp, wait: p.wait, foreign: true}
}
