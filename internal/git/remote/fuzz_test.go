//go:build !js

package remote

import (
	"bytes"
	"fmt"
	"io"
	"net/netip"
	"net/url"
	"path/filepath"
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/git/githttp"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

func FuzzLocation(f *testing.F) {
	for _, seed := range []string{"ssh://git@[::1]:2222/~/home.git", "git@host:home", "HTTPS://Vault.example:443/home.git/", "http://127.0.0.1:80/a", "file:///srv/a", "./a:b", "git@-host:a"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		l, err := ParseLocation(text)
		if err != nil {
			return
		}
		// The URL is what git's configuration keeps, and what the next command reads.
		if again, err := ParseLocation(l.URL); err != nil || again.URL != l.URL || again.Host != l.Host || again.Path != l.Path || again.Origin != l.Origin {
			t.Fatalf("%q is %+v, and then %+v, %v", text, l, again, err)
		}
		if strings.HasPrefix(l.Host, "-") || strings.HasPrefix(l.Path, "-") || l.Host == "" && !filepath.IsAbs(l.Path) {
			t.Fatalf("%q is %+v, part of which could pass for an option", text, l)
		}
		if l.Origin == "" {
			return
		}
		u := tv.Must(url.Parse(l.URL))
		ip, _ := netip.ParseAddr(u.Hostname())
		if origin, _ := githttp.Origin(l.Origin); origin != l.Origin || u.User != nil || u.Scheme != "https" && u.Hostname() != "localhost" && !ip.IsLoopback() {
			t.Fatalf("%q would send a token to %s", text, l.URL)
		}
	})
}

type discard struct{ io.Writer }

func (discard) Close() error { return nil }

// FuzzAnswers is all that a server says to a fetch, a push or a watch. Nothing may be believed that it did not say.
func FuzzAnswers(f *testing.F) {
	const branch = "refs/heads/main"
	h := tv.Personal().Commit("ana")
	line := func(text string) string { return fmt.Sprintf("%04x%s", len(text)+4, text) }
	refs := line(h.Base.String()+" "+branch+"\x00side-band-64k symref=HEAD:"+branch+"\n") + "0000"
	f.Add(refs + line("NAK\n") + line("\x02counting") + line("\x01PACK") + "0000")
	f.Add(refs + line("\x01"+line("unpack ok\n")+line("ok "+branch+"\n")+"0000") + "0000")
	f.Add(refs + line("\x02no") + line("\x01"+line("unpack ok\n")+line("ng "+branch+" declined\n")+"0000") + "0000")
	f.Add(refs + line("NAK\n") + line("\x03out of memory"))
	f.Add(line(strings.Repeat("h", 40) + " \x1b[2J\x00"))
	f.Add(h.Base.String() + "\n\n" + h.Tip.String() + "\n")
	f.Fuzz(func(t *testing.T, answer string) {
		r := &Remote{start: func(call) (*command, error) {
			return &command{in: discard{io.Discard}, out: strings.NewReader(answer), stderr: &remarks{}, wait: func() int { return 0 }}, nil
		}}
		said := func(id gitstore.ID) bool {
			return id.IsZero() || strings.Contains(strings.ToLower(answer), id.String())
		}
		var pack bytes.Buffer
		tip, fetchErr := r.Fetch(branch, nil, func(in io.Reader) error { _, err := pack.ReadFrom(in); return err })
		if !strings.Contains(answer, tip.Branch) || !said(tip.Commit) || pack.Len() > len(answer) {
			t.Fatalf("%q gives the tip %v and %d bytes", answer, tip, pack.Len())
		}
		pushErr := r.Push(h, branch, h.Base, h.Tip, func(int, int) {})
		if pushErr == nil && (!said(h.Base) || strings.Count(answer, "o") < 2 || strings.Count(answer, "k") < 2) {
			t.Fatalf("%q counts as an acknowledgement", answer)
		}
		watchErr := r.Watch(func(tip gitstore.ID) {
			if !said(tip) {
				t.Fatalf("%q announces %s", answer, tip)
			}
		})
		for _, err := range []error{fetchErr, pushErr, watchErr} {
			if text := fmt.Sprint(err); printable.Text(text) != text {
				t.Fatalf("%q puts control characters into the error %q", answer, text)
			}
		}
	})
}
