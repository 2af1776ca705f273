package checkout

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/safefile"
)

// checkBranch matters because a server names the branch, and the name becomes a path.
func checkBranch(name string) error {
	if ref := plumbing.ReferenceName(name); !ref.IsBranch() || ref.Validate() != nil {
		return fmt.Errorf("%q cannot name a branch", name)
	}
	return nil
}

// SetBranch points HEAD at a branch, which need not exist yet.
func (r *Repo) SetBranch(name string) error {
	if err := checkBranch(name); err != nil {
		return err
	}
	r.Branch = name
	return safefile.Write(r.git("HEAD"), []byte("ref: "+name+"\n"), 0o600)
}

func (r *Repo) shortBranch() string { return strings.TrimPrefix(r.Branch, "refs/heads/") }

// Tracking is the ref in which git notes the server's tip.
func (r *Repo) Tracking() string { return "refs/remotes/origin/" + r.shortBranch() }

// Ref returns the commit that a ref names, or zero if there is no such ref.
func (r *Repo) Ref(name string) (gitstore.ID, error) {
	data, err := os.ReadFile(r.git(name))
	if err == nil {
		id, err := gitstore.ParseID(strings.TrimSpace(string(data)))
		if err != nil {
			return gitstore.ID{}, fmt.Errorf("%s: %w", r.git(name), err)
		}
		return id, nil
	}
	if errors.Is(err, fs.ErrNotExist) {
		data, err = os.ReadFile(r.git("packed-refs"))
	}
	for line := range strings.Lines(string(data)) {
		if id, ref, _ := strings.Cut(strings.TrimSpace(line), " "); ref == name {
			return gitstore.ParseID(id)
		}
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = nil
	}
	return gitstore.ID{}, err
}

// SetRef writes a ref that only keeps a commit from being collected, or informs stock git.
func (r *Repo) SetRef(name string, id gitstore.ID) error {
	if current, err := r.Ref(name); err == nil && current == id {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(r.git(name)), 0o700); err != nil {
		return err
	}
	return safefile.Write(r.git(name), []byte(id.String()+"\n"), 0o600)
}

// DropRef removes such a ref. If git has packed it, it stays and does no harm.
func (r *Repo) DropRef(name string) { _ = os.Remove(r.git(name)) }

// MoveBranch flushes the objects, then moves the branch if it is still at from.
// It takes git's own lock file, so it cannot cross with a git command.
func (r *Repo) MoveBranch(from, to gitstore.ID) error {
	if err := r.Flush(); err != nil {
		return err
	}
	// The lock is a second name of this file, by which one that a crash of ours left is told from git's.
	ref, lock, ours := r.git(r.Branch), r.git(r.Branch+".lock"), r.git("relicario-next-tip")
	if stale, err := os.Stat(ours); err == nil {
		if held, err := os.Stat(lock); err == nil && os.SameFile(stale, held) {
			_ = os.Remove(lock)
		}
	}
	if err := errors.Join(os.MkdirAll(filepath.Dir(ref), 0o700), safefile.Write(ours, []byte(to.String()+"\n"), 0o600)); err != nil {
		return err
	}
	defer os.Remove(ours)
	if err := os.Link(ours, lock); errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("git is changing this vault; try again, or if no git is running, delete %s", lock)
	} else if err != nil {
		return err
	}
	current, err := r.Ref(r.Branch)
	if err == nil && current != from {
		err = errors.New("git moved the vault's branch meanwhile, and nothing was changed; try again")
	}
	if err == nil {
		err = os.Rename(lock, ref)
	}
	if err != nil {
		return errors.Join(err, os.Remove(lock))
	}
	return safefile.Sync(filepath.Dir(ref))
}
