package e2e

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/relicario-vault/relicario/internal/testing/testenv"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

func TestTheAppIsBuiltReproduciblyAndWipesNothingElse(t *testing.T) {
	t.Parallel()
	trackSources()
	needWebPackages(t)
	s := newSandbox(t)
	root := tv.Must(filepath.Abs(".."))
	app := buildApp(t, root)
	first := tv.Must(os.ReadFile(filepath.Join(app, "SHA256SUMS")))

	// The copy has another path and other times, and its build replaces the first.
	s.run("mkdir", "copy")
	s.run("bash", "-o", "pipefail", "-c", `tar -C "$0" --exclude=.git --exclude=./dist --exclude=testdata --exclude=test-results -c . | tar -C copy -xm`, root)
	if out, err := buildAppCommand(s.path("copy"), app).CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	if second := tv.Must(os.ReadFile(filepath.Join(app, "SHA256SUMS"))); !bytes.Equal(first, second) {
		t.Errorf("two builds differ:\n%s\n%s", first, second)
	}
	licences := string(tv.Must(os.ReadFile(filepath.Join(app, "licenses.txt"))))
	for _, name := range []string{"The Go standard library", "golang.org/x/crypto", "preact"} {
		if !strings.Contains(licences, name) {
			t.Errorf("the licences lack %s", name)
		}
	}

	tv.Must(0, os.WriteFile(filepath.Join(app, "mine.txt"), nil, 0o600))
	for _, dir := range []string{app, s.dir} {
		before := len(tv.Must(os.ReadDir(dir)))
		out, err := buildAppCommand(root, dir).CombinedOutput()
		if err == nil || !strings.Contains(string(out), "not from an earlier build") || len(tv.Must(os.ReadDir(dir))) != before {
			t.Errorf("a folder with other files was not left alone: %v\n%s", err, out)
		}
	}
}

func TestServeRefusesBadFlagsForTheApp(t *testing.T) {
	t.Parallel()
	s := newSandbox(t)
	const http = "--http 127.0.0.1:0 --behind-proxy "
	for flags, want := range map[string]string{
		"--http-origin https://app.example.com":          "go with --http",
		http + "--http-origin *":                         "a scheme and a host",
		http + "--http-origin https://*.example.com":     "a scheme and a host",
		http + "--http-origin null":                      "a scheme and a host",
		http + "--http-origin https://example.com/vault": "without a user or a path",
		http + "--web-app .":                             "scripts/build-app",
	} {
		out, err := s.try("relicario-server", strings.Fields("serve --listen 127.0.0.1:0 "+flags)...)
		if err == nil || !strings.Contains(out, want) {
			t.Errorf("%s: want %q, got %v: %s", flags, want, err, out)
		}
	}
}

func needWebPackages(t testing.TB) {
	testenv.Need(t, "node")
	if _, err := os.Stat("../web/node_modules/@playwright"); err != nil {
		testenv.Lacking(t, "the packages that npm ci installs in the folder web")
	}
}

var building sync.Mutex

// buildApp builds the phone's app from the sources below root, and returns its folder.
func buildApp(t testing.TB, root string) string {
	dir := t.TempDir()
	// Two builds at once would each compile everything.
	building.Lock()
	defer building.Unlock()
	if out, err := buildAppCommand(root, dir).CombinedOutput(); err != nil {
		t.Fatalf("building the app: %v\n%s", err, out)
	}
	return dir
}

func buildAppCommand(root, dir string) *exec.Cmd {
	cmd := exec.Command(filepath.Join(root, "scripts/build-app"), dir)
	cmd.Env = append(os.Environ(), "RELICARIO_APP_COMPRESS=no", "RELICARIO_APP_VERSION=v0.0.0-test")
	return cmd
}
