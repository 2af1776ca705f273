package webdevice

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"sync"

	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/git/pack"
)

// A repository is a vault.Repository. What is added stays its own until the next write, and is dropped with it.
type repository struct {
	folder *folder

	mu     sync.RWMutex
	added  *draft
	branch string
}

func openRepository(f *folder) (*repository, error) {
	h, err := f.catchUp()
	if err != nil {
		return nil, err
	}
	return &repository{folder: f, added: newDraft(f), branch: h.Branch}, nil
}

// read gives no data for an object that is larger than limit.
func (r *repository) read(id gitstore.ID, limit int64) (object gitstore.Object, size int64, err error) {
	r.mu.RLock()
	defer r.mu.RUnlock()
	e, exists := r.added.find(id)
	if !exists {
		return object, 0, fmt.Errorf("%w: %s", gitstore.ErrBadObject, id)
	}
	object.Kind = kinds[e.kind]
	size, err = sizeOf(e)
	if err != nil || size > limit {
		return object, size, err
	}
	object.Data, err = r.added.contents(e)
	return object, size, err
}

func (r *repository) Whole(id gitstore.ID, limit int64) (gitstore.Object, error) {
	object, size, err := r.read(id, limit)
	if err == nil && size > limit {
		err = pack.ErrTooLarge
	}
	return object, err
}

func (r *repository) Read(id gitstore.ID, kind gitstore.Kind, n, limit int64) ([]byte, int64, error) {
	object, size, err := r.read(id, limit)
	if errors.Is(err, gitstore.ErrBadObject) {
		// Another tab may have stored it.
		if _, err := r.folder.catchUp(); err != nil {
			return nil, 0, err
		}
		object, size, err = r.read(id, limit)
	}
	switch {
	case err != nil:
		return nil, 0, err
	case object.Kind != kind:
		return nil, 0, fmt.Errorf("%w: %s is no %s", gitstore.ErrBadObject, id, kind)
	case size > limit:
		return nil, size, nil
	}
	return object.Data[:min(n, size)], size, nil
}

func (r *repository) Add(object gitstore.Object) (gitstore.ID, error) {
	id := object.ID()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.added.add(id, object)
	return id, nil
}

// Receive stores the pack at once, since the state may name its commits before any ref does.
func (r *repository) Receive(in io.Reader) error {
	// The pack may repeat objects that were only added so far.
	if err := r.Flush(); err != nil {
		return err
	}
	received := newDraft(r.folder)
	keep := func(e pack.Entry) { received.add(e.ID, e.Object) }
	if _, err := pack.Receive(in, new(pack.MemorySpool), pack.FetchLimits, r, keep); err != nil {
		return err
	}
	return received.store(noChange)
}

func noChange(*head) error { return nil }

func (r *repository) Refill(in io.Reader) error { return r.Receive(in) }

// write stores all that was added, together with a change of the head.
func (r *repository) write(change func(*head) error) error {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err := r.added.store(change); err != nil {
		return err
	}
	r.added = newDraft(r.folder)
	return nil
}

func (r *repository) Flush() error {
	r.mu.RLock()
	isEmpty := len(r.added.order) == 0
	r.mu.RUnlock()
	if isEmpty {
		return nil
	}
	return r.write(noChange)
}

// DamagedObjects finds none, since a record that does not fit its seal keeps the repository from opening.
func (*repository) DamagedObjects() []string { return nil }

func (*repository) Salvage() (int, error) { return 0, nil }

// CheckHashes has nothing to do, since each object was hashed on its way in, and sealed since.
func (*repository) CheckHashes() {}

func (r *repository) RepackIfDue() error { return r.folder.compactIfDue() }

func (*repository) Close() {}

func (r *repository) Branch() string {
	r.mu.RLock()
	defer r.mu.RUnlock()
	return r.branch
}

func (r *repository) Tracking() string {
	return "refs/remotes/origin/" + strings.TrimPrefix(r.Branch(), "refs/heads/")
}

func (r *repository) SetBranch(name string) error {
	err := r.write(func(h *head) error {
		h.Branch = name
		return nil
	})
	if err != nil {
		return err
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.branch = name
	return nil
}

func (r *repository) MoveBranch(from, to gitstore.ID) error {
	return r.write(func(h *head) error {
		if h.Refs[h.Branch] != from {
			return errors.New("the branch has moved meanwhile, and nothing was changed; try again")
		}
		h.Refs = withEntry(h.Refs, h.Branch, to)
		return nil
	})
}

func (r *repository) Ref(name string) (gitstore.ID, error) {
	h, err := r.folder.catchUp()
	return h.Refs[name], err
}

func (r *repository) SetRef(name string, id gitstore.ID) error {
	return r.write(func(h *head) error {
		h.Refs = withEntry(h.Refs, name, id)
		return nil
	})
}

// DropRef may leave the ref, which then only takes room.
func (r *repository) DropRef(name string) {
	_ = r.write(func(h *head) error {
		delete(h.Refs, name)
		return nil
	})
}

func (r *repository) RemoteURL() (string, error) {
	h, err := r.folder.readHead()
	return h.Remote, err
}

func (r *repository) SetRemoteURL(url string) error {
	return r.write(func(h *head) error {
		h.Remote = url
		return nil
	})
}
