package e2e

import (
	"os"
	"os/exec"
	"testing"

	"github.com/relicario-vault/relicario/internal/testing/testenv"
)

// TestWebUI runs the browser tests in web/tests, on both engines.
func TestWebUI(t *testing.T) {
	t.Parallel()
	trackSources()
	if out, err := playwright(t).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

func playwright(t testing.TB, args ...string) *exec.Cmd {
	testenv.Need(t, "git", "node", "chromium-headless-shell")
	const runner = "node_modules/@playwright/test/cli.js"
	needWebPackages(t)
	cmd := exec.Command("node", append([]string{runner, "test", "--output", t.TempDir()}, args...)...)
	cmd.Dir = "../web"
	cmd.Env = append(os.Environ(), "RELICARIO_TEST_APP="+buildApp(t, ".."))
	return cmd
}
