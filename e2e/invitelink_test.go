package e2e

import (
	"crypto/sha256"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

func TestAnInvitationsLinkOpensOnlyTheAppThatTheUserChose(t *testing.T) {
	t.Parallel()
	terminal := newTerminal(t)
	s := newSite(t)
	tv.Must(0, os.Mkdir(s.path("app"), 0o700))
	s.write("app/index.html", []byte("the app"))
	s.write("app/SHA256SUMS", fmt.Appendf(nil, "%x  index.html\n", sha256.Sum256([]byte("the app"))))
	s.start(append([]string{"--web-app", "app"}, withTLS...)...)
	laptop := s.founder("laptop", s.run("relicario-server", "invite"))
	invite := func(flags ...string) (code, link string) {
		var printed struct {
			Code string `json:"code"`
			Link string `json:"link"`
		}
		out := laptop.run("relicario", append([]string{"device", "invite", "phone", "--no-confirm", "--json"}, flags...)...)
		tv.Must(0, json.Unmarshal([]byte(out), &printed))
		return printed.Code, printed.Link
	}

	command := "device invite phone --wait=false --qr=false --passphrase-file " + s.path("passphrase")
	terminal.tmux("send-keys", "-l", "export RELICARIO_HOME="+s.path("laptop")+"\r")
	terminal.wantScreen(terminal.converse(command, "0", "[y/N]", "n"), "can read the vaults of each phone", "#enrol1-")
	if _, link := invite("--web-app", "https://app.example.com"); !strings.HasPrefix(link, "https://app.example.com/#enrol1-") {
		t.Errorf("the flag gave the link %q", link)
	}
	if _, link := invite(); link != "" {
		t.Errorf("with no choice made, the link is %q", link)
	}
	terminal.wantScreen(terminal.converse(command, "0", "[y/N]", "y"), "/#enrol1-")

	laptop.run("relicario", "settings", "set", "ui-lock-after", "15m")
	code, link := invite()
	if server, rest, _ := strings.Cut(link, "#"); !strings.HasPrefix(server, "https://") || rest != code+"@"+server {
		t.Fatalf("after a yes, the link is %q", link)
	}
	phone := s.device("phone")
	phone.answer(link)
	laptop.run("relicario", "sync")
	phone.run("relicario", slices.Concat([]string{"clone", link}, cheap)...)

	laptop.run("relicario", "settings", "set", "web-app", "none")
	terminal.wantScreen(terminal.converse(strings.Replace(command, "phone", "tablet", 1), "0"), "relicario clone CODE", "#enrol1-", "offers")
	if shown := laptop.run("relicario", "settings"); !strings.Contains(shown, "15m") {
		t.Errorf("one setting has dropped the other:\n%s", shown)
	}
}
