package agent

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	sshagent "golang.org/x/crypto/ssh/agent"

	"github.com/relicario-vault/relicario/internal/safefile"
)

// DefaultTimeout is how long the agent outlives its last use.
const DefaultTimeout = 15 * time.Minute

// ForbidCoreDumps keeps a crash of this process, or of its children, from writing keys to disk.
func ForbidCoreDumps() error { return syscall.Setrlimit(syscall.RLIMIT_CORE, &syscall.Rlimit{}) }

// Start runs command as the agent, unless one is running, and sets its timeout.
// The command closes its standard error once it listens.
func (c Client) Start(command []string, idle time.Duration) error {
	if c.setTimeout(idle) == nil {
		return nil
	}
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Dir, cmd.Env, cmd.SysProcAttr = "/", []string{}, &syscall.SysProcAttr{Setsid: true}
	stderr, err := cmd.StderrPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		return err
	}
	said, _ := io.ReadAll(stderr)
	_ = cmd.Process.Release()
	// If another agent won a race to start, that one serves as well.
	if err := c.setTimeout(idle); err != nil {
		return fmt.Errorf("the agent did not start: %s (%w)", strings.TrimSpace(string(said)), err)
	}
	return nil
}

// Serve is the agent. It calls ready once it listens, and returns when it is
// stopped or idle, or its socket is gone.
func Serve(ctx context.Context, socket string, ready func()) error {
	if err := errors.Join(ForbidCoreDumps(), refuseTracing()); err != nil {
		return err
	}
	keys, err := newStore(DefaultTimeout)
	if err != nil {
		return err
	}
	defer func() { _, _ = keys.Extension(stopExtension, nil) }()
	listener, forSSH, ours, err := listen(ctx, socket)
	if err != nil {
		return err
	}
	defer forSSH.Close()
	go func() { _ = accept(forSSH, sshFront{store: keys}) }()
	ready()
	go func() {
		defer listener.Close()
		for ctx.Err() == nil && !keys.over() {
			time.Sleep(250 * time.Millisecond)
			if present, err := os.Stat(socket); err != nil || !os.SameFile(ours, present) {
				return
			}
		}
	}()
	return accept(listener, keys)
}

func accept(listener net.Listener, keys sshagent.Agent) error {
	for {
		conn, err := listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return nil
		} else if err != nil {
			return err
		}
		go func() {
			defer conn.Close()
			if checkPeer(conn) == nil {
				_ = sshagent.ServeAgent(keys, conn)
			}
		}()
	}
}

func listen(ctx context.Context, socket string) (main, forSSH net.Listener, ours os.FileInfo, err error) {
	dir := filepath.Dir(socket)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return nil, nil, nil, err
	}
	if info, err := os.Lstat(dir); err != nil || !info.IsDir() || int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid() {
		return nil, nil, nil, fmt.Errorf("%s is not a folder of this user's; remove it", dir)
	}
	if err := os.Chmod(dir, 0o700); err != nil {
		return nil, nil, nil, err
	}
	lock, err := safefile.WaitLock(ctx, dir)
	if err != nil {
		return nil, nil, nil, err
	}
	defer lock.Release()
	if _, err := (Client{socket}).call(getExtension, nil); err == nil {
		return nil, nil, nil, errors.New("an agent is running already")
	}
	if forSSH, err = bind(Client{socket}.SSHSocket()); err == nil {
		main, err = bind(socket)
	}
	if err == nil {
		ours, err = os.Stat(socket)
	}
	return main, forSSH, ours, err
}

func bind(socket string) (net.Listener, error) {
	_ = os.Remove(socket)
	listener, err := net.ListenUnix("unix", &net.UnixAddr{Name: socket})
	if err != nil {
		return nil, err
	}
	// By the time it closes, the name may be its successor's.
	listener.SetUnlinkOnClose(false)
	return listener, os.Chmod(socket, 0o600)
}
