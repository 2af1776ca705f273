package e2e

import (
	"fmt"
	"math/rand/v2"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/internal/gitstore"
	tv "github.com/relicario-vault/relicario/internal/testvault"
)

// shellHook is the usual way to write such a hook. It only gathers the facts, and applies no rule to them.
const shellHook = `read old new ref
for commit in $(git rev-list --reverse $old..$new); do
	git -c gpg.ssh.allowedSignersFile=../allowed_signers verify-commit $commit 2>/dev/null || exit 1
	git show $commit^:.relicario/devices.json >/dev/null || exit 1
	git diff-tree -r --no-commit-id --name-status $commit >/dev/null || exit 1
done`

// A pendingPush is a packed repository whose branch stands at old, with the objects up to new.
type pendingPush struct {
	*sandbox
	old, new gitstore.ID
}

// preparePush makes a vault of some items, then commits that each change one
// of them and, if manifestSize is not zero, the manifest. The last ones are the push.
func preparePush(b *testing.B, items, history, pushed, manifestSize int, first ...tv.Edit) pendingPush {
	for i := range items {
		first = append(first, tv.Put(tv.ItemPath(i), tv.Blob(500)))
	}
	h, random := tv.New().Commit("ana", append(first, tv.Devices("ana", "phone"))...), rand.New(rand.NewPCG(1, 2))
	p := pendingPush{sandbox: newSandbox(b), old: h.Tip}
	for i := 1; i < history+pushed; i++ {
		edits := []tv.Edit{tv.Put(tv.ItemPath(random.IntN(items)), tv.Blob(500))}
		if manifestSize > 0 {
			edits = append(edits, tv.Put("manifest.enc", tv.Blob(manifestSize)))
		}
		if p.new = h.Commit("ana", edits...).Tip; i < history {
			p.old = p.new
		}
	}
	p.load("vault.git", h)
	p.run("git", "-C", "vault.git", "update-ref", "refs/heads/main", p.new.String())
	p.run("git", "-C", "vault.git", "repack", "-adfq")
	p.run("git", "-C", "vault.git", "update-ref", "refs/heads/main", p.old.String())
	p.write("allowed_signers", []byte("* "+tv.Key("ana").Public().OpenSSH()+"\n"))
	return p
}

func (p pendingPush) hook(program string, args ...string) *exec.Cmd {
	cmd := p.command(program, args...)
	cmd.Dir, cmd.Stdin = p.path("vault.git"), strings.NewReader(fmt.Sprintln(p.old, p.new, "refs/heads/main"))
	return cmd
}

func (p pendingPush) measure(program string, args ...string) func(*testing.B) {
	return func(b *testing.B) {
		if program != "sh" {
			p.finish(p.hook(program, args...)) // A server's hook has seen the earlier pushes.
		}
		for b.Loop() {
			p.finish(p.hook(program, args...))
		}
		if _, err := exec.LookPath("time"); err == nil && runtime.GOOS == "linux" && program != "sh" {
			b.ReportMetric(p.peakMB(p.hook("time", append([]string{"-f", "%M", program}, args...)...)), "peak-MB")
		}
	}
}

// peakMB runs GNU time. Asked directly, the kernel would count this process's own memory as the child's.
func (s *sandbox) peakMB(cmd *exec.Cmd) float64 {
	out, err := cmd.CombinedOutput()
	lines := strings.Split(strings.TrimSpace(string(out)), "\n")
	var kilobytes float64
	if _, scanErr := fmt.Sscan(lines[len(lines)-1], &kilobytes); err != nil || scanErr != nil {
		s.Fatalf("%v: %s", err, out)
	}
	return kilobytes * 1024 / 1e6
}

func (p pendingPush) ours() func(*testing.B) {
	return p.measure("relicario-server", "hook", "pre-receive")
}

func BenchmarkHookOnThousandCommits(b *testing.B) {
	for _, manifestSize := range []int{0, 150_000} {
		b.Run(fmt.Sprint("manifest=", manifestSize), func(b *testing.B) {
			p := preparePush(b, 1000, 1, 1000, manifestSize)
			b.Run("relicario", p.ours())
			b.Run("shell", p.measure("sh", "-c", shellHook))
		})
	}
}

func BenchmarkHookOnOneCommit(b *testing.B) {
	for _, history := range []int{10, 10_000} {
		b.Run(fmt.Sprint("history=", history), func(b *testing.B) {
			b.Run("plain", preparePush(b, 100, history, 1, 0).ours())
			b.Run("revocation-pending", preparePush(b, 100, history, 1, 0, tv.Revoke("ana", 1e6)).ours())
		})
	}
}

func BenchmarkHookOnLargeTrees(b *testing.B) {
	b.Run("items=100000", preparePush(b, 100_000, 1, 20, 0).ours())
	b.Run("files=1990000", func(b *testing.B) {
		h := tv.Personal().Commit("ana", tv.Bomb(true, 199, 100, 100))
		p := pendingPush{newSandbox(b), h.Base, h.Tip}
		p.load("vault.git", h)
		p.run("git", "-C", "vault.git", "update-ref", "refs/heads/main", p.old.String())
		p.ours()(b)
	})
}
