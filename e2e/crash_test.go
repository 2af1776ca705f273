package e2e

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/internal/testenv"
	tv "github.com/relicario-vault/relicario/internal/testvault"
)

// buildOnOneThread builds the client so that its main thread does all the writing.
// strace counts calls per thread, and would miss steps as goroutines move between them.
func buildOnOneThread(t *testing.T) string {
	s := newSandbox(t)
	s.write("pin.go", []byte(`package main; import "runtime"; func init() { runtime.LockOSThread() }`))
	s.write("serial.go", []byte(`package parallel
		func Each(n int, work func(int) error) error { return EachOn(1, n, work) }
		func EachOn(_, n int, work func(int) error) (err error) { for i := 0; i < n && err == nil; i++ { err = work(i) }; return err }`))
	s.write("overlay.json", tv.Must(json.Marshal(map[string]map[string]string{"Replace": {
		tv.Must(filepath.Abs("../cmd/relicario/pin.go")):          s.path("pin.go"),
		tv.Must(filepath.Abs("../internal/parallel/parallel.go")): s.path("serial.go"),
	}})))
	build := s.command("go", "build", "-race=false", "-overlay", s.path("overlay.json"), "-o", s.path("relicario"), "../cmd/relicario")
	build.Dir, build.Env = "", nil
	s.finish(build)
	return s.path("relicario")
}

// newSandboxInMemory saves the waits for the disk, which matter only to a power cut.
func newSandboxInMemory(t *testing.T) *sandbox {
	dir, err := os.MkdirTemp("/dev/shm", "e2e")
	if err != nil {
		return newSandbox(t)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return &sandbox{t, dir, isolatedEnv(dir)}
}

// A fault is what strace injects, and into which system calls.
type fault struct {
	inject, calls string
	// twin is a call that, on a temporary file, has the same outcome as another in calls.
	twin string
}

// The question mark is for a call that some processors lack.
var (
	kill     = fault{"signal=KILL", "write ftruncate ?renameat renameat2 linkat", "write"}
	fullDisk = fault{"error=ENOSPC", "write fsync ?renameat renameat2 linkat", "fsync"}
)

// A crash is a command, its fault, and the users of the vault's items before and after it.
type crash struct {
	args []string
	fault
	before, after string
}

func TestAKillOrAFullDiskAtEveryWrite(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("strace is for Linux")
	}
	t.Parallel()
	testenv.Need(t, "strace")
	trackSources()
	client := buildOnOneThread(t)
	add := []string{"add", "login", "--title", "Shop", "--username", "shopper", "--no-sync"}
	rekey := append([]string{"rekey", "--new-passphrase-file", "new", "--no-sync"}, cheap...)
	for _, c := range []crash{
		{[]string{"sync"}, fullDisk, "ana", "ana banker"},
		{[]string{"sync"}, kill, "ana", "ana banker"},
		{rekey, fullDisk, "ana", "ana"},
		{rekey, kill, "ana", "ana"},
		{add, fullDisk, "ana", "ana shopper"},
		{add, kill, "ana", "ana shopper"},
	} {
		t.Run(c.args[0]+"/"+c.inject, func(t *testing.T) {
			t.Parallel()
			s := newSandboxInMemory(t)
			s.diverge(client, c.args[0] == "sync")
			s.run("mv", "live", "saved")
			steps := 0
			for call := range strings.FieldsSeq(c.calls) {
				for n := 1; s.interrupt(t, client, c, call, n); n++ {
					steps++
				}
			}
			if t.Logf("%d steps", steps); steps < 20 {
				t.Error("most steps were missed")
			}
		})
	}
}

// diverge makes a vault and its remote in the folder live. With replay, each has a commit that the other lacks.
func (s *sandbox) diverge(client string, replay bool) {
	s.write("old", []byte("correct horse"))
	s.write("new", []byte("battery staple"))
	s.env = append(s.env, "RELICARIO_HOME="+s.path("live", "home"), "RELICARIO_PASSPHRASE_FILE=old")
	s.run("git", "init", "-q", "--bare", "--template=", "-b", "main", "live/remote.git")
	s.run(client, append([]string{"init", "--remote", "live/remote.git"}, cheap...)...)
	s.run(client, "add", "login", "--title", "Mail", "--username", "first")
	if replay {
		s.run("cp", "-a", "live/home", "behind")
		s.run(client, "add", "login", "--title", "Bank", "--username", "banker")
		s.run("sh", "-c", "rm -rf live/home && mv behind live/home")
	}
	s.run(client, "edit", "Mail", "--username", "ana", "--no-sync")
}

// interrupt runs a command on the saved vault, with a fault at its nth use of a system
// call, and checks what is left. It reports false if the command makes fewer such calls.
func (s *sandbox) interrupt(t *testing.T, client string, c crash, call string, n int) bool {
	_ = os.RemoveAll(s.path("live"))
	s.run("cp", "-a", "saved", "live")
	cmd := s.command("strace", append([]string{"-qq", "-y", "-o", "/dev/fd/3", "-e", "signal=none", "-e", "trace=" + call,
		"-e", fmt.Sprintf("inject=%s:%s:when=%d", call, c.inject, n), client}, c.args...)...)
	// The git that serves the remote inherits the pipe, so its end means that git is done too.
	reader, writer, _ := os.Pipe()
	defer reader.Close()
	var said strings.Builder
	cmd.ExtraFiles, cmd.Stderr = []*os.File{writer}, &said
	if err := cmd.Start(); err != nil {
		s.Fatal(err)
	}
	_ = writer.Close()
	calls := slices.Collect(strings.Lines(string(tv.Must(io.ReadAll(reader)))))
	err := cmd.Wait()
	if len(calls) < n {
		if err != nil {
			s.Fatalf("%s: %v\n%s", cmd, err, &said)
		}
		return false
	}
	if call == c.twin && strings.Contains(calls[n-1], "/"+safefile.TempPrefix) {
		return true
	}
	t.Run(fmt.Sprint(call, n), func(t *testing.T) {
		t.Logf("at %sit ended with %v: %s", calls[n-1], err, &said)
		if strings.Contains(said.String(), "panic:") {
			t.Error("it panicked")
		}
		(&sandbox{t, s.dir, slices.Clone(s.env)}).checkRecovery(client, c, err == nil)
	})
	return true
}

func (s *sandbox) checkRecovery(client string, c crash, succeeded bool) {
	_, locked := s.try(client, "verify")
	if rekey := c.args[0] == "rekey"; locked != nil && rekey {
		s.env = append(s.env, "RELICARIO_PASSPHRASE_FILE=new")
		s.run(client, "verify")
	} else if locked != nil || rekey && succeeded {
		s.Fatalf("verify with the old passphrase: %v", locked)
	}
	users := s.users(client)
	if users != c.after && (users != c.before || succeeded) {
		s.Errorf("the vault holds %q", users)
	}
	// Signing this takes the device key.
	s.run(client, "add", "login", "--title", "Zoo", "--username", "zed", "--no-sync")
	s.run(client, "sync")
	if c.args[0] == "sync" {
		users = c.after
	}
	if got := s.users(client); got != users+" zed" {
		s.Errorf("after %q, an add and a sync, the vault holds %q", users, got)
	}
	const checkout = "live/home/vaults/personal/checkout"
	s.run("git", "-C", checkout, "fsck", "--strict")
	if status := s.run("git", "-C", checkout, "status", "--porcelain", "--branch"); status != "## main...origin/main" {
		s.Errorf("the checkout is not clean:\n%s", status)
	}
}

// users lists the user names of the vault's items.
func (s *sandbox) users(client string) string {
	var names []string
	for row := range strings.Lines(s.run(client, "list")) {
		names = append(names, strings.Fields(row)[3])
	}
	slices.Sort(names)
	return strings.Join(names, " ")
}
