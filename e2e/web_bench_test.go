package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/relicario-vault/relicario/internal/testing/testenv"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

func BenchmarkWebUI(b *testing.B) {
	s := vaultOf(b, 10_000)
	s.run("relicario", "lock")
	web := s.command("relicario", "web", "--no-open")
	output := bufio.NewReader(tv.Must(web.StdoutPipe()))
	s.inBackground(web)
	address := strings.TrimSpace(tv.Must(output.ReadString('\n')))

	figures := measureInBrowser(b, exec.Command("node", "tools/bench.mjs", address, s.path("passphrase")))
	t := newTable("web", "until the list is drawn", "10,000 items", "target", "met")
	add := func(what string, times timings, target time.Duration) {
		t.add(what, times.String(), fmt.Sprint(target.Milliseconds(), " ms"), verdict(times.median() <= target))
	}
	add("from submitting the passphrase", timingsOf(figures["unlock"]), 500*time.Millisecond)
	add("from a key of a title", timingsOf(figures["title"]), 50*time.Millisecond)
	add("from a key of scattered letters", timingsOf(figures["scattered"]), 50*time.Millisecond)
	t.publish(b)
}

func BenchmarkPhone(b *testing.B) {
	testenv.Need(b, "git", "node", "chromium-headless-shell")
	app := b.TempDir()
	if out, err := exec.Command("../scripts/build-app", app).CombinedOutput(); err != nil {
		b.Fatalf("building the app: %v\n%s", err, out)
	}
	script := exec.Command("node", "tools/bench-phone.mjs")
	script.Env = append(os.Environ(), "RELICARIO_TEST_APP="+app)
	figures := measureInBrowser(b, script)

	t := newTable("phone", "the phone's app", "10,000 items", "target", "met")
	addTime := func(what, name string, target time.Duration) {
		times := timingsOf(figures[name])
		t.add(what, times.String(), fmt.Sprint(target.Seconds(), " s"), verdict(times.median() <= target))
	}
	addSize := func(what string, bytes, targetMB float64) {
		t.add(what, figure(bytes/1e6)+" MB", fmt.Sprint(targetMB, " MB"), verdict(bytes/1e6 <= targetMB))
	}
	addSize("the download", float64(downloadSize(app)), 4)
	addTime("from Join to the list", "join", 4*time.Second)
	addTime("from the passphrase to the list", "unlock", time.Second)
	addTime("the same, after a reload", "reload", time.Second)
	addTime("the same, with an org beside the vault", "withOrg", time.Second)
	addSize("the most memory", slices.Max(figures["memory"]), 250)
	longest := slices.Max(figures["longestTask"])
	shown := fmt.Sprintf("%.0f ms", longest)
	if longest == 0 {
		shown = "under 50 ms"
	}
	t.add("the page's longest task", shown, "100 ms", verdict(longest <= 100))
	t.publish(b)
}

// downloadSize counts each file of a built app once, in Brotli if it is there in that.
func downloadSize(app string) (size int64) {
	for _, file := range tv.Must(os.ReadDir(app)) {
		path := filepath.Join(app, file.Name())
		if _, err := os.Stat(path + ".br"); err != nil && filepath.Ext(path) != ".gz" {
			size += tv.Must(file.Info()).Size()
		}
	}
	return size
}

// measureInBrowser runs a script of web/tools, which prints each run's figures by their names.
func measureInBrowser(b *testing.B, script *exec.Cmd) (figures map[string][]float64) {
	testenv.Need(b, "node", "chromium-headless-shell")
	script.Dir = "../web"
	script.Stderr = os.Stderr
	tv.Must(0, json.Unmarshal(tv.Must(script.Output()), &figures))
	return figures
}

func timingsOf(milliseconds []float64) (times timings) {
	for _, ms := range milliseconds {
		times = append(times, time.Duration(ms*float64(time.Millisecond)))
	}
	slices.Sort(times)
	return times
}
