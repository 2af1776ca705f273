package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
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
	testenv.Need(t, "git", "node", "chromium")
	const runner = "node_modules/@playwright/test/cli.js"
	if _, err := os.Stat("../web/" + runner); err != nil {
		testenv.Lacking(t, "the packages that npm ci installs in the folder web")
	}
	cmd := exec.Command("node", append([]string{runner, "test", "--output", t.TempDir()}, args...)...)
	cmd.Dir = "../web"
	cmd.Env = append(os.Environ(), "RELICARIO_TEST_APP="+buildApp(t, ".."))
	return cmd
}

// buildApp builds the phone's app from the sources below root, and returns its folder.
func buildApp(t testing.TB, root string) string {
	dir := t.TempDir()
	cmd := exec.Command(filepath.Join(root, "scripts/build-app"), dir)
	cmd.Env = append(os.Environ(), "RELICARIO_APP_COMPRESS=no", "RELICARIO_APP_VERSION=v0.0.0-test")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("building the app: %v\n%s", err, out)
	}
	return dir
}
