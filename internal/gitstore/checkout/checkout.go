// Package checkout is the client's git repository with its working files,
// written without the git binary so that stock git can share it.
//
// A change is stored in this order: objects, the ref, working files, git's
// index. The first two are synced, and the ref is what makes the change real.
// The caller holds a lock of its own around all of it.
package checkout

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/gitstore/odb"
	"github.com/relicario-vault/relicario/internal/safefile"
)

// A Repo is an open checkout. Goroutines may share its Read and Add.
type Repo struct {
	// Dir holds the working files.
	Dir string
	// Branch is the full name of the branch that is checked out.
	Branch string
	DB     *odb.DB

	mu           sync.RWMutex
	pending      map[gitstore.ID]gitstore.Object
	pendingOrder []gitstore.ID
	pendingBytes int
}

func (r *Repo) git(names ...string) string {
	return filepath.Join(append([]string{r.Dir, ".git"}, names...)...)
}

// Init makes an empty checkout in dir.
func Init(dir string) (*Repo, error) {
	r := &Repo{Dir: dir}
	for _, folder := range []string{"objects/pack", "refs/heads", "info"} {
		if err := os.MkdirAll(r.git(folder), 0o700); err != nil {
			return nil, err
		}
	}
	// These outrank any .gitattributes, and keep git from converting ciphertext.
	attributes := "* -text -filter -ident -working-tree-encoding\n"
	if err := errors.Join(r.SetBranch("refs/heads/main"), safefile.Write(r.git("info", "attributes"), []byte(attributes), 0o600)); err != nil {
		return nil, err
	}
	return Open(dir)
}

// Open opens the checkout in dir.
func Open(dir string) (*Repo, error) {
	r := &Repo{Dir: dir}
	head, err := os.ReadFile(r.git("HEAD"))
	if err != nil {
		return nil, fmt.Errorf("%s is not a git checkout: %w", dir, err)
	}
	if r.Branch = strings.TrimPrefix(strings.TrimSpace(string(head)), "ref: "); checkBranch(r.Branch) != nil {
		return nil, fmt.Errorf("the checkout in %s is on no branch; finish or abort what git is doing there, or switch back to the vault's branch", dir)
	}
	r.DB = odb.Open(r.git("objects"))
	return r, nil
}

// Close releases the packs, and drops objects that were not flushed.
func (r *Repo) Close() { r.DB.Close() }

// Read implements gitstore.Objects, and sees what was added but not yet flushed.
func (r *Repo) Read(id gitstore.ID, kind gitstore.Kind, n, limit int64) ([]byte, int64, error) {
	r.mu.RLock()
	object := r.pending[id]
	r.mu.RUnlock()
	size := int64(len(object.Data))
	switch {
	case object.Kind != kind:
		return r.DB.Read(id, kind, n, limit)
	case size > limit:
		return nil, size, nil
	}
	return object.Data[:min(n, size)], size, nil
}
