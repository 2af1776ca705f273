package hooks_test

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/relicario-vault/relicario/internal/testing/testenv"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

// ruleFiles is where a push can be refused: the rules, and the readers of objects and policy files that they rely on.
var ruleFiles = []struct {
	testedIn string
	names    []string
}{
	{".", []string{"check", "entries", "org", "orgfiles", "orgpolicy", "orgshared", "personal", "refs", "revokedfield", "state",
		"org2", "org2files", "org2people", "org2policy", "org2upgrade"}},
	{"../internal/git/gitstore", []string{"commit", "reader", "signature", "tree", "verify"}},
	{"../org", []string{"collections", "keywrap", "members", "meta", "paths"}},
	{"../org/org2", []string{"files", "members", "paths", "policy", "wrap"}},
	{"../vaultfmt", []string{"blob", "devices", "params", "publickey", "../internal/base/policyjson/reader"}},
}

// TestFaultNoRuleCanBeSwitchedOff builds the ordinary tests once, over a copy of the rules in which each refusal has a switch.
// With any one switch off, a test must fail. The quick form draws a few from this package.
func TestFaultNoRuleCanBeSwitchedOff(t *testing.T) {
	testenv.Need(t, "go")
	m := buildMutants(t, testenv.Rounds(1, len(ruleFiles)))
	for _, folder := range m.folders {
		if out := m.failure(folder, -1); out != "" {
			t.Fatalf("the tests fail with every rule on:\n%s", out)
		}
	}
	chosen := rand.New(rand.NewPCG(1, 0)).Perm(len(m.sites))[:testenv.Rounds(5, len(m.sites))]
	slices.Sort(chosen)
	failedTest := regexp.MustCompile(`(?:--- FAIL:|panic:) (runtime error|(?:Test|Fuzz)\S+)`)
	for _, n := range chosen {
		s := m.sites[n]
		t.Run(fmt.Sprint(n), func(t *testing.T) {
			t.Parallel()
			out := m.failure(s.folder, n)
			if out == "" && s.folder != m.folders[0] {
				out = m.failure(m.folders[0], n)
			}
			// A run that only times out names no test, and does not count.
			if failed := failedTest.FindStringSubmatch(out); failed == nil {
				t.Errorf("no test fails without %s\n%.300s", s.place, out)
			} else {
				t.Logf("%s is held by %s", s.place, failed[1])
			}
		})
	}
	t.Logf("%d of %d sites are switched off in turn", len(chosen), len(m.sites))
}

// mutants is a test binary for each folder, in which any one site can be switched off.
type mutants struct {
	binaries string
	folders  []string
	sites    []site
}

// A site is the place of one switch, and the folder whose tests are nearest to it.
type site struct{ folder, place string }

func buildMutants(t *testing.T, folders int) *mutants {
	m, overlay := &mutants{binaries: t.TempDir()}, map[string]string{}
	replace := func(path, text string) {
		overlay[path] = filepath.Join(m.binaries, filepath.Base(filepath.Dir(path))+"-"+filepath.Base(path))
		tv.Must(0, os.WriteFile(overlay[path], []byte(text), 0o600))
	}
	for _, files := range ruleFiles[:folders] {
		folder := tv.Must(filepath.Abs(files.testedIn))
		for _, name := range files.names {
			path := filepath.Join(folder, name+".go")
			text, places := withSwitches(path, tv.Must(os.ReadFile(path)), len(m.sites))
			for _, place := range places {
				m.sites = append(m.sites, site{folder, place})
			}
			replace(path, text)
			replace(filepath.Dir(path)+"/switches.go", "package "+filepath.Base(filepath.Dir(path))+switches)
		}
		m.folders = append(m.folders, folder)
	}
	list := m.binaries + "/overlay.json"
	tv.Must(0, os.WriteFile(list, tv.Must(json.Marshal(map[string]map[string]string{"Replace": overlay})), 0o600))
	build := exec.Command("go", append([]string{"test", "-c", "-vet=off", "-ldflags=-s -w", "-overlay", list, "-o", m.binaries + "/"}, m.folders...)...)
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	return m
}

// failure is the output of a folder's tests with a site switched off, or empty if they pass.
func (m *mutants) failure(folder string, off int) string {
	run := exec.Command(filepath.Join(m.binaries, filepath.Base(folder)+".test"), "-test.failfast", "-test.skip=^TestFault[A-Z]", "-test.timeout=2m")
	run.Dir, run.Env = folder, append(os.Environ(), "RAPID_SHRINKTIME=0", fmt.Sprint("SWITCHED_OFF=", off))
	if out, err := run.CombinedOutput(); err != nil {
		return fmt.Sprintln(string(out), err)
	}
	return ""
}
