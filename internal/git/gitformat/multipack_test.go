//go:build !js

package gitformat_test

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/relicario-vault/relicario/internal/git/checkout"
	"github.com/relicario-vault/relicario/internal/git/gitcmd"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/git/odb"
	"github.com/relicario-vault/relicario/internal/testing/testenv"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

func TestAMultiPackIndexSurvivesRepacking(t *testing.T) {
	newGit := filepath.Join(testenv.NewGit(t), "git")
	for name, repack := range map[string]func(*checkout.Repo) error{
		"client": (*checkout.Repo).RepackIfDue,
		"server": func(r *checkout.Repo) error {
			_, err := gitcmd.At(filepath.Join(r.Dir, ".git")).Repack(t.Context())
			return err
		},
	} {
		for _, kind := range []string{"--incremental", "--no-incremental"} {
			t.Run(name+kind, func(t *testing.T) {
				repo := tv.Must(checkout.Init(t.TempDir()))
				defer repo.Close()
				tv.Must(0, repo.Configure(checkout.StockGit{}))
				git := func(args ...string) {
					t.Helper()
					if out, err := exec.Command(newGit, append([]string{"-C", repo.Dir}, args...)...).CombinedOutput(); err != nil || len(out) > 0 {
						t.Fatalf("git %s: %v: %s", args, err, out)
					}
				}
				made := 0
				addPacks := func(count int) {
					for range count {
						made++
						h := tv.New()
						h.Store(gitstore.KindBlob, fmt.Append(nil, made))
						tv.Must(0, gitcmd.At(filepath.Join(repo.Dir, ".git")).AddPack(t.Context(), h.Pack()))
					}
				}
				for range 2 {
					addPacks(2)
					git("multi-pack-index", "write", kind)
				}
				addPacks(17)
				tv.Must(0, repack(repo))
				git("multi-pack-index", "verify")
				git("fsck", "--no-dangling", "--no-progress", tv.New().Store(gitstore.KindBlob, []byte("1")).String())
				if packs := odb.ListPacks(filepath.Join(repo.Dir, ".git", "objects")); len(packs) != 5 {
					t.Errorf("want the four packs of the index and a joined one, got %d", len(packs))
				}
			})
		}
	}
}
