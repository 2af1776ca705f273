package gitcmd

import (
	"bytes"
	"cmp"
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/relicario-vault/relicario/internal/safefile"
)

// A repository is repacked once it has more loose objects or more packs than these.
const maxLoose, maxPacks = 200, 16

// Size is the bytes of the repository's objects with those in one quarantine, and without other temporary files.
func (r Repo) Size(quarantine string) (size int64) {
	_ = filepath.WalkDir(filepath.Join(r.Dir, "objects"), func(_ string, entry fs.DirEntry, err error) error {
		if err != nil {
			return nil //nolint:nilerr // A repack may remove what was just listed.
		}
		temporary := strings.HasPrefix(entry.Name(), "tmp_") && entry.Name() != filepath.Base(quarantine)
		if temporary && entry.IsDir() {
			return fs.SkipDir
		}
		if info, err := entry.Info(); err == nil && !temporary && !entry.IsDir() {
			size += info.Size()
		}
		return nil
	})
	return size
}

// Repack joins the loose objects and the small packs into one pack, if that is due. It drops no object and removes no
// folder, so pushes and fetches can run beside it without a lock. Git's own repack may remove a folder under a push.
func (r Repo) Repack(ctx context.Context) (repacked bool, err error) {
	dir := filepath.Join(r.Dir, "objects", "pack")
	loose, packs := r.looseObjects(), listPacks(dir)
	if len(loose) <= maxLoose && len(packs) <= maxPacks {
		return false, nil
	}
	packs = smallPacks(packs)
	var names, made, index bytes.Buffer
	for _, p := range packs {
		names.WriteString(p.stem + ".pack\n")
	}
	// Ciphertext has no deltas to find, so one thread and little memory will do.
	err = r.pipe(ctx, &names, &made, "pack-objects", "--stdin-packs", "--unpacked", "--delta-base-offset", "--threads=1",
		"--window-memory=64m", "--quiet", filepath.Join(dir, "pack"))
	if err = cmp.Or(err, safefile.Sync(dir)); err != nil {
		return false, err
	}
	stem := "pack-" + strings.TrimSpace(made.String())
	file, err := os.Open(filepath.Join(dir, stem+".idx"))
	if err != nil {
		return false, err
	}
	defer file.Close()
	if err := r.pipe(ctx, file, &index, "show-index"); err != nil {
		return false, err
	}
	for line := range strings.Lines(index.String()) {
		if id := strings.Fields(line)[1]; loose[id] {
			_ = os.Remove(filepath.Join(r.Dir, "objects", id[:2], id[2:]))
		}
	}
	for _, p := range slices.DeleteFunc(packs, func(p packFile) bool { return p.stem == stem }) {
		// The index goes first, since that is what makes a pack visible.
		for _, suffix := range []string{".idx", ".pack", ".rev", ".bitmap"} {
			_ = os.Remove(filepath.Join(dir, p.stem+suffix))
		}
	}
	return true, nil
}

func (r Repo) looseObjects() map[string]bool {
	ids := map[string]bool{}
	folders, _ := os.ReadDir(filepath.Join(r.Dir, "objects"))
	for _, folder := range folders {
		if len(folder.Name()) == 2 {
			files, _ := os.ReadDir(filepath.Join(r.Dir, "objects", folder.Name()))
			for _, file := range files {
				if len(file.Name()) == 38 {
					ids[folder.Name()+file.Name()] = true
				}
			}
		}
	}
	return ids
}

type packFile struct {
	stem string
	size int64
}

// listPacks leaves out a pack that a push is still storing. It removes what a killed repack left.
func listPacks(dir string) (packs []packFile) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		info, err := entry.Info()
		if err != nil {
			continue
		}
		if strings.HasPrefix(entry.Name(), "tmp_") && time.Since(info.ModTime()) > 24*time.Hour {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
		stem, isPack := strings.CutSuffix(entry.Name(), ".pack")
		_, notIndexed := os.Stat(filepath.Join(dir, stem+".idx"))
		if _, notKept := os.Stat(filepath.Join(dir, stem+".keep")); isPack && notIndexed == nil && notKept != nil {
			packs = append(packs, packFile{stem, info.Size()})
		}
	}
	return packs
}

// smallPacks spares each pack that is over twice the size of all smaller ones together. So a byte is rewritten only a few times.
func smallPacks(packs []packFile) []packFile {
	slices.SortFunc(packs, func(a, b packFile) int { return cmp.Compare(a.size, b.size) })
	count, smaller := 0, int64(0)
	for i, p := range packs {
		if p.size <= 2*smaller {
			count = i + 1
		}
		smaller += p.size
	}
	return packs[:count]
}
