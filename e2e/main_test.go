// Package e2e drives the built binaries with stock git and ssh, on loopback.
package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/internal/testing/testenv"
)

// binDir holds the binaries under test.
var binDir string

func TestMain(m *testing.M) { os.Exit(buildAndRun(m)) }

func buildAndRun(m *testing.M) int {
	var err error
	if binDir, err = os.MkdirTemp("", "relicario-bin"); err != nil {
		panic(err)
	}
	defer os.RemoveAll(binDir)
	// These are the binaries as shipped. With the race detector, each would also wait a second at its exit.
	if out, err := exec.Command("go", "build", "-race=false", "-o", binDir, "../cmd/...").CombinedOutput(); err != nil {
		fmt.Fprintf(os.Stderr, "building the binaries: %v\n%s", err, out)
		return 1
	}
	if _, err := testenv.StandInPinentry(binDir); err != nil {
		panic(err)
	}
	if err := os.Setenv("PATH", binDir+string(os.PathListSeparator)+os.Getenv("PATH")); err != nil {
		panic(err)
	}
	return m.Run()
}

// trackSources makes go test's cache notice a change to the binaries' code, which the tests do not import.
func trackSources() {
	_ = filepath.WalkDir("..", func(path string, entry os.DirEntry, _ error) error {
		if entry != nil && (entry.Name() == ".git" || entry.Name() == "node_modules") {
			return filepath.SkipDir
		}
		if strings.HasSuffix(path, ".go") || strings.Contains(path, "/web/") {
			_, _ = os.Stat(path)
		}
		return nil
	})
}

// A sandbox is a folder that stands in for a home, with no configuration from outside.
type sandbox struct {
	testing.TB
	dir string
	env []string
}

func isolatedEnv(home string) []string {
	return []string{
		"PATH=" + os.Getenv("PATH"), "HOME=" + home, "TZ=UTC", "GIT_CONFIG_NOSYSTEM=1",
		"GIT_AUTHOR_NAME=test", "GIT_AUTHOR_EMAIL=test@example.com", "GIT_COMMITTER_NAME=test", "GIT_COMMITTER_EMAIL=test@example.com",
	}
}

func newSandbox(t testing.TB) *sandbox {
	testenv.Need(t, "git", "ssh", "ssh-keygen")
	// The name is short because it ends up in the path of a socket.
	dir, err := os.MkdirTemp("", "e2e")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return &sandbox{TB: t, dir: dir, env: isolatedEnv(dir)}
}

func (s *sandbox) path(names ...string) string {
	return filepath.Join(append([]string{s.dir}, names...)...)
}

func (s *sandbox) command(program string, args ...string) *exec.Cmd {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = s.dir, s.env
	return cmd
}

// try returns what a program printed on both streams.
func (s *sandbox) try(program string, args ...string) (string, error) {
	out, err := s.command(program, args...).CombinedOutput()
	return string(out), err
}

// run is try for a program that must succeed. It returns stdout, trimmed.
func (s *sandbox) run(program string, args ...string) string {
	s.Helper()
	return s.finish(s.command(program, args...))
}

func (s *sandbox) finish(cmd *exec.Cmd) string {
	s.Helper()
	var stderr strings.Builder
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		s.Fatalf("%s: %v\n%s%s", cmd, err, out, &stderr)
	}
	return strings.TrimSpace(string(out))
}

func (s *sandbox) write(name string, data []byte) {
	s.Helper()
	if err := os.WriteFile(s.path(name), data, 0o600); err != nil {
		s.Fatal(err)
	}
}
