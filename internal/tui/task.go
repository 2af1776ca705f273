package tui

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/vault"
)

// A task is a job as it runs on the worker.
type task struct {
	*worker
	session *session
	ctx     context.Context
}

func (t *task) tell(apply func(*model)) { t.send(reply{session: t.session, apply: apply}) }

func (t *task) place(name string) home.Place {
	return t.options.Places[slices.IndexFunc(t.options.Places, func(p home.Place) bool { return p.Name == name })]
}

func (t *task) open(name string) (*vault.Vault, error) {
	if err := t.ctx.Err(); err != nil {
		return nil, err
	}
	env := t.options.Env
	env.Progress = func(string, int, int) {}
	env.Notify = func(text string) { t.tell(func(m *model) { m.notify(name + ": " + text) }) }
	return env.Open(t.ctx, t.place(name))
}

// with runs work on the vault as it is by now.
func (t *task) with(name string, work func(*vault.Vault) error) error {
	v, err := t.open(name)
	if err != nil {
		return err
	}
	defer v.Close()
	return work(v)
}

// change commits, shows the result, and has the vault synced.
func (t *task) change(name string, work func(*vault.Vault) error) error {
	err := t.with(name, func(v *vault.Vault) error {
		if err := work(v); err != nil {
			return err
		}
		t.options.AfterChange(v)
		return nil
	})
	if err == nil && t.reload(name) && !t.options.NoSync {
		t.submit(syncJob(t.session, name, vault.SyncOptions{}))
	}
	return err
}

func syncJob(s *session, name string, options vault.SyncOptions) job {
	return job{session: s, syncs: name, work: func(t *task) {
		t.tell(func(m *model) { m.syncs[name] = syncState{running: true} })
		err := t.with(name, func(v *vault.Vault) error {
			result, err := v.Sync(options)
			if t.ctx.Err() == nil {
				t.options.AfterChange(v)
			}
			if errors.Is(err, vault.ErrNoRemote) {
				return nil
			}
			return cmp.Or(err, result.Refusal())
		})
		switch {
		case s.ctx.Err() != nil:
		case err != nil && t.ctx.Err() != nil:
			t.submit(syncJob(s, name, options))
		default:
			t.ctx = s.ctx // The network's part is over, and the rest gives way to nothing.
			t.reload(name)
			t.tell(func(m *model) { m.synced(name, err) })
		}
	}}
}

// reload hands the model a fresh shelf, and reports whether the vault has a remote.
func (t *task) reload(name string) bool {
	s := t.load(name)
	hasRemote := s.status.Remote != ""
	t.deliver([]*shelf{s}, func(*model) {})
	return hasRemote
}

func (t *task) deliver(shelves []*shelf, then func(*model)) {
	t.send(reply{t.session, func(m *model) { m.putShelves(shelves); then(m) }, func(*model) { closeShelves(shelves) }})
}

// reloadChanged follows what other processes commit.
func (t *task) reloadChanged() {
	for name, tip := range t.tips {
		if state, err := t.place(name).ReadState(); err == nil && state.Verified.Commit != tip {
			t.reload(name)
		}
	}
}
