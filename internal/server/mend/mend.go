// Package mend makes a damaged repository whole again, from any source of its objects.
//
// [Tidy] puts right what needs no source, and [Fill] copies in what the tip needs. An object is named by its hash, so
// no source is trusted. Nothing is deleted, and neither step keeps pushes waiting.
package mend

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/base/parallel"
	"github.com/relicario-vault/relicario/internal/base/safefile"
	"github.com/relicario-vault/relicario/internal/git/gitcmd"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/git/odb"
)

// A Report says how a repository stands after an attempt to mend it.
type Report struct {
	// Mended is set if damage was found, and some of it put right.
	Mended bool
	// Lacking is what no source had. Each may hide further objects that are missing.
	Lacking []gitstore.Listed
	// NeedsOperator is set if no device can send what is lacking, since more than objects is lost.
	NeedsOperator bool
	// NewTip is set if a lost branch was put back.
	NewTip gitstore.ID
	// GivenUp is a commit that the server had, and that is neither to be found nor in the history of NewTip.
	GivenUp gitstore.ID
	// HasNewID is set if the vault's own id was lost.
	HasNewID bool
}

// Sources gives each object from the first of several repositories in which it matches its id.
type Sources []*odb.DB

// Open reads from a repository, from what Tidy set aside there, and from others. The caller closes the result.
func Open(repo gitcmd.Repo, others ...gitcmd.Repo) Sources {
	var sources Sources
	for _, r := range slices.Concat([]gitcmd.Repo{repo, asideIn(repo)}, others) {
		objects := r.Objects()
		objects.CheckHashes = true
		// The repository itself counts as whole only if its first copy is sound.
		objects.TryEveryCopy = len(sources) > 0
		sources = append(sources, objects)
	}
	return sources
}

// Read implements gitstore.Objects.
func (s Sources) Read(id gitstore.ID, kind gitstore.Kind, n, limit int64) (data []byte, size int64, err error) {
	for _, objects := range s {
		// A damaged header may claim any size, so the object is read whole.
		object, readErr := gitstore.ReadObject(objects, id, kind)
		size = int64(len(object.Data))
		switch {
		case readErr != nil:
			err = readErr
		case size > limit:
			return nil, size, nil
		default:
			return object.Data[:min(n, size)], size, nil
		}
	}
	return nil, 0, err
}

// Close releases the repositories.
func (s Sources) Close() {
	for _, objects := range s {
		objects.Close()
	}
}

// Lock keeps others from mending a repository. It holds up no push.
func Lock(ctx context.Context, repo gitcmd.Repo) (*safefile.Lock, error) {
	objects := filepath.Join(repo.Dir, "objects")
	if err := os.Mkdir(objects, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	return safefile.WaitLock(ctx, objects)
}

// Fill copies into a repository what tip needs and it lacks, and nothing else. Tidy comes first.
func Fill(ctx context.Context, repo gitcmd.Repo, tip gitstore.ID, others ...gitcmd.Repo) (Report, error) {
	sources := Open(repo, others...)
	defer sources.Close()
	found, lacking, err := survey(ctx, sources, tip)
	if err != nil || len(found) == 0 {
		return Report{Lacking: lacking}, err
	}
	err = parallel.Pipe(
		func(w io.Writer) error { return gitstore.WriteListed(w, sources, found, true, func(int, int) {}) },
		func(r io.Reader) error { return repo.AddThinPack(ctx, r) })
	if err != nil {
		return Report{}, fmt.Errorf("storing the objects that were missing: %w", err)
	}
	return Report{Mended: true, Lacking: lacking}, safefile.Sync(filepath.Join(repo.Dir, "objects", "pack"))
}

// Lacking lists what tip needs and a repository does not hold intact. It changes nothing.
func Lacking(ctx context.Context, repo gitcmd.Repo, tip gitstore.ID) ([]gitstore.Listed, error) {
	sources := Open(repo)
	defer sources.Close()
	_, lacking, err := survey(ctx, sources[:1], tip)
	return lacking, err
}

// survey sorts what the first source lacks into what another has, and what none has.
func survey(ctx context.Context, sources Sources, tip gitstore.ID) (found, lacking []gitstore.Listed, err error) {
	if tip.IsZero() {
		return nil, nil, nil
	}
	root := gitstore.Listed{ID: tip, Kind: gitstore.KindCommit}
	err = gitstore.Walk([]gitstore.Listed{root}, func(object gitstore.Listed) ([]byte, bool, error) {
		for i := range sources {
			data, _, err := sources[i:i+1].Read(object.ID, object.Kind, hooks.MaxBlobSize, hooks.MaxBlobSize)
			if isPassing(err) {
				return nil, false, err
			}
			if err != nil {
				continue
			}
			if i > 0 {
				found = append(found, object)
			}
			return data, true, context.Cause(ctx)
		}
		lacking = append(lacking, object)
		return nil, false, context.Cause(ctx)
	})
	return found, lacking, err
}

// isPassing reports whether a read failed for a reason that says nothing against the file.
func isPassing(err error) bool {
	return slices.ContainsFunc([]error{fs.ErrPermission, syscall.EMFILE, syscall.ENFILE, syscall.ENOMEM},
		func(cause error) bool { return errors.Is(err, cause) })
}
