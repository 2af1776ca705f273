package e2e

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/keyring"
	tv "github.com/relicario-vault/relicario/internal/testvault"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// inProcess opens one of the sandbox's vaults here, to fill it faster than commands could.
func (s *sandbox) inProcess(name string, work func(*vault.Vault)) {
	h := home.Home{Dir: s.path("home"), RunDir: s.path("home", "run")}
	env := vault.Env{Ring: keyring.New(h), Notify: func(string) {}, Progress: func(string, int, int) {}, Now: time.Now}
	v := tv.Must(env.Open(s.Context(), h.Place(name)))
	defer v.Close()
	work(v)
}

// addLogins adds the items called site<first> and on, in one commit.
func addLogins(v *vault.Vault, collection string, first, count int) {
	tv.Must(v.Add(collection, count, vaultfmt.TypeLogin, func(i int, d *vault.Draft) error {
		d.Title = fmt.Sprint("site", first+i)
		return errors.Join(d.Set("username", "user"+d.ID), d.Set("password", vaultfmt.NewID()), d.Set("url", "https://"+d.Title+".example/login"))
	}))
}

// unlocked makes a vault on a running server with the default costs, and unlocks it.
func unlocked(b *testing.B, create ...string) *sandbox {
	s := newSandbox(b)
	s.serve()
	s.write("passphrase", []byte("correct horse"))
	s.env = append(s.env, "RELICARIO_HOME="+s.path("home"))
	s.run("relicario", append(create, "--invite", s.run("relicario-server", "invite"), "--passphrase-file", "passphrase")...)
	s.run("relicario", "unlock", "--passphrase-file", "passphrase")
	b.Cleanup(func() { s.run("relicario", "lock") })
	return s
}

// timed runs a command with a secret on its standard input. A %d in an argument counts the runs.
func (s *sandbox) timed(program string, args ...string) func(*testing.B) {
	runs := 0
	return func(b *testing.B) {
		var times []time.Duration
		for b.Loop() {
			runs++
			cmd := s.command(program)
			for _, arg := range args {
				cmd.Args = append(cmd.Args, strings.ReplaceAll(arg, "%d", strconv.Itoa(runs)))
			}
			cmd.Stdin = strings.NewReader("secret\n")
			start := time.Now()
			s.finish(cmd)
			times = append(times, time.Since(start))
		}
		slices.Sort(times)
		b.ReportMetric(float64(times[len(times)/2].Microseconds())/1000, "median-ms")
		b.ReportMetric(0, "ns/op")
	}
}

func BenchmarkClient(b *testing.B) {
	for _, items := range []int{1000, 10_000} {
		b.Run(fmt.Sprint("items=", items), func(b *testing.B) {
			s := unlocked(b, "init")
			s.inProcess("personal", func(v *vault.Vault) { addLogins(v, "", 0, items) })
			s.run("relicario", "sync")
			code := s.run("relicario", "device", "code", s.run("relicario", "device", "key"))
			b.Run("clone", s.timed("relicario", "clone", code, "clone%d"))
			checkout := s.run("relicario", "path", "--vault", "personal")
			s.env = append(s.env, "GIT_SSH_COMMAND="+s.run("git", "-C", checkout, "config", "core.sshCommand"))
			b.Run("git-clone", s.timed("git", "clone", "-q", s.run("relicario", "remote"), "git%d"))
			b.Run("get", s.timed("relicario", "get", "site500", "--field", "password"))
			b.Run("list", s.timed("relicario", "list"))
			b.Run("search", s.timed("relicario", "search", "site500."))
			b.Run("add", s.timed("relicario", "add", "login", "--title", "new%d", "--password-stdin", "--no-sync"))
			b.Run("rekey", s.timed("relicario", "rekey", "--new-passphrase-file", "passphrase", "--no-sync"))
			if _, err := exec.LookPath("pass"); err == nil {
				s.fillPass(items)
				b.Run("pass-show", s.timed("pass", "show", "site500"))
				b.Run("pass-ls", s.timed("pass", "ls"))
				b.Run("pass-insert", s.timed("pass", "insert", "--multiline", "new%d"))
			}
		})
	}
}

// fillPass makes a store under git, with a Curve25519 key that has no passphrase.
func (s *sandbox) fillPass(items int) {
	s.Cleanup(func() { s.run("gpgconf", "--kill", "all") })
	s.run("gpg", "--batch", "--passphrase", "", "--quick-gen-key", "bench", "future-default", "default")
	s.run("pass", "init", "bench")
	s.run("sh", "-c", "echo secret | pass insert --multiline site0")
	entry := tv.Must(os.ReadFile(s.path(".password-store", "site0.gpg")))
	for i := range items {
		s.write(fmt.Sprintf(".password-store/site%d.gpg", i), entry)
	}
	s.run("pass", "git", "init")
}

func BenchmarkSyncAfterHistory(b *testing.B) {
	for _, history := range []int{10, 2000} {
		b.Run(fmt.Sprint("commits=", history), func(b *testing.B) {
			s := unlocked(b, "init")
			s.run("relicario", "settings", "set", "manifest", "off")
			s.inProcess("personal", func(v *vault.Vault) {
				addLogins(v, "", 0, 100)
				entry := tv.Must(v.Find(vault.Query{Text: "site1"}))
				for i := range history {
					tv.Must(0, v.Edit(entry, func(d *vault.Draft) error { d.Favorite = i%2 == 0; return nil }))
				}
			})
			s.run("relicario", "sync")
			s.run("relicario", "clone", s.run("relicario", "device", "code", s.run("relicario", "device", "key")), "second")
			b.Run("edit-then-sync", s.timed("sh", "-c", "relicario edit site2 --username %d && relicario sync --vault second"))
		})
	}
}

func BenchmarkOrg(b *testing.B) {
	s := unlocked(b, "org", "init", "acme")
	s.inProcess("acme", func(v *vault.Vault) {
		slug := func(i int) string { return fmt.Sprint("c", i%50) }
		for i := range 50 {
			tv.Must(0, v.AddCollection(org.Collection{Slug: slug(i), Sealed: i%5 == 0}))
		}
		for i := range 199 {
			name := fmt.Sprint("m", i+1)
			tv.Must(0, v.AddMember(org.Member{Name: name, Role: org.RoleMember, Key: tv.Key(name).Public(),
				Grants: []string{slug(i), slug(i + 1), slug(i + 2), slug(i + 3), slug(i + 4)}}))
		}
		for i := range 50 {
			addLogins(v, slug(i), 200*i, 200)
		}
	})
	s.run("relicario", "org", "sync")
	b.Run("get", s.timed("relicario", "org", "get", "site500", "--field", "password"))
	b.Run("list", s.timed("relicario", "org", "list"))
	b.Run("add", s.timed("relicario", "org", "add", "login", "--collection", "c1", "--title", "new%d", "--password-stdin", "--no-sync"))
	s.run("relicario", "org", "sync")
	b.Run("remove", func(b *testing.B) {
		s.timed("relicario", "org", "member", "remove", "m%d")(b)
		if _, err := exec.LookPath("time"); err == nil && runtime.GOOS == "linux" {
			b.ReportMetric(s.peakMB(s.command("time", "-f", "%M", "relicario", "org", "member", "remove", "m199")), "peak-MB")
		}
	})
}
