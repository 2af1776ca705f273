package e2e

import (
	"os"
	"os/exec"
	"testing"

	"github.com/relicario-vault/relicario/internal/testing/testenv"
)

// TestWebUI runs the browser tests in web/tests.
func TestWebUI(t *testing.T) {
	t.Parallel()
	trackSources()
	if out, err := playwright(t).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
}

func playwright(t testing.TB, args ...string) *exec.Cmd {
	testenv.Need(t, "git", "node", "chromium")
	const runner = "node_modules/@playwright/test/cli.js"
	if _, err := os.Stat("../web/" + runner); err != nil {
		testenv.Lacking(t, "the packages that npm ci installs in the folder web")
	}
	cmd := exec.Command("node", append([]string{runner, "test", "--output", t.TempDir()}, args...)...)
	cmd.Dir = "../web"
	return cmd
}
