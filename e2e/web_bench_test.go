package e2e

import (
	"bufio"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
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

	times := measurePage(b, address, s.path("passphrase"))
	t := newTable("web", "until the list is drawn", "10,000 items", "target", "met")
	add := func(what string, times timings, target time.Duration) {
		t.add(what, times.String(), fmt.Sprint(target.Milliseconds(), " ms"), verdict(times.median() <= target))
	}
	add("from submitting the passphrase", times["unlock"], 500*time.Millisecond)
	add("from a key of a title", times["title"], 50*time.Millisecond)
	add("from a key of scattered letters", times["scattered"], 50*time.Millisecond)
	t.publish(b)
}

// measurePage has a browser unlock and search the web UI at an address, which shows a vault of [addLogins].
func measurePage(b *testing.B, address, passphraseFile string) map[string]timings {
	testenv.Need(b, "node", "chromium")
	script := exec.Command("node", "tools/bench.mjs", address, passphraseFile)
	script.Dir = "../web"
	script.Stderr = os.Stderr
	var milliseconds map[string][]float64
	tv.Must(0, json.Unmarshal(tv.Must(script.Output()), &milliseconds))
	times := map[string]timings{}
	for name, runs := range milliseconds {
		for _, ms := range runs {
			times[name] = append(times[name], time.Duration(ms*float64(time.Millisecond)))
		}
		slices.Sort(times[name])
	}
	return times
}
