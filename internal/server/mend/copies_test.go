package mend

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/internal/git/gitcmd"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/testing/testenv"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

func TestADamagedCopyThatWasSetAsideHidesNoSoundOne(t *testing.T) {
	testenv.Need(t, "git")
	repo := gitcmd.At(t.TempDir())
	aside := asideIn(repo).Dir
	tv.Must(0, gitcmd.Init(aside))
	git := func(input string, args ...string) string {
		cmd := exec.Command("git", append([]string{"--git-dir", aside}, args...)...)
		cmd.Stdin = strings.NewReader(input)
		return strings.TrimSpace(string(tv.Must(cmd.Output())))
	}
	id := git("an item", "hash-object", "-w", "--stdin")
	stem := filepath.Join(aside, "objects", "pack", "pack")
	pack := stem + "-" + git(id+"\n", "pack-objects", "-q", stem) + ".pack"
	data := tv.Must(os.ReadFile(pack))
	data[len(data)-21] ^= 1
	tv.Must(0, os.Remove(pack))
	tv.Must(0, os.WriteFile(pack, data, 0o600))

	sources := Open(repo)
	defer sources.Close()
	if got, _, err := sources.Read(tv.Must(gitstore.ParseID(id)), gitstore.KindBlob, 100, 100); string(got) != "an item" {
		t.Errorf("read %q: %v", got, err)
	}
}
