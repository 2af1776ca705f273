package testpg

import (
	"fmt"
	"math/rand/v2"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/relicario-vault/relicario/internal/testing/testenv"
)

var poolers atomic.Int64

// Pooler runs a PgBouncer in front of one of the server's databases until the test ends, and returns the URL that leads through it.
// Each setting is a line of its configuration, such as "pool_mode = session".
func (s *Server) Pooler(t testing.TB, database string, settings ...string) string {
	t.Helper()
	program, err := exec.LookPath("pgbouncer")
	if err != nil {
		program = "/usr/sbin/pgbouncer" // That folder is not on every user's PATH.
	}
	testenv.Need(t, program)
	through, err := url.Parse(database)
	if err != nil {
		t.Fatal(err)
	}
	for range 10 {
		port := 20000 + rand.IntN(12000)
		if s.startPooler(t, program, port, settings) {
			through.Host = fmt.Sprint("127.0.0.1:", port)
			return through.String()
		}
	}
	t.Fatal("PgBouncer does not start")
	return ""
}

// startPooler reports false if PgBouncer ends at once, as when the port is taken.
func (s *Server) startPooler(t testing.TB, program string, port int, settings []string) bool {
	t.Helper()
	// Two tests may draw one port, and must not read each other's log.
	stem := filepath.Join(s.dir, fmt.Sprint("pooler", poolers.Add(1)))
	config := fmt.Sprintf("[databases]\n* = host=127.0.0.1 port=%d\n[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = %d\n"+
		"so_reuseport = 0\nunix_socket_dir =\nauth_type = plain\nauth_file = %s.users\nlogfile = %[3]s.log\n%s\n", s.port, port, stem, strings.Join(settings, "\n"))
	for suffix, content := range map[string]string{".ini": config, ".users": fmt.Sprintf("%q %q\n", "relicario", s.password)} {
		if err := os.WriteFile(stem+suffix, []byte(content), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	// The shell ends PgBouncer when its input closes, however the test ends.
	cmd := s.command("sh", "-c", `"$0" -q "$1.ini" & read line; kill $!; wait`, program, stem)
	lifeline, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = lifeline.Close()
		_ = cmd.Wait()
	})
	var log []byte
	testenv.Eventually(func() bool {
		log, _ = os.ReadFile(stem + ".log")
		return strings.Contains(string(log), "process up") || strings.Contains(string(log), "FATAL")
	})
	return strings.Contains(string(log), "process up")
}
