package webdevice

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"slices"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/index"
)

// recordFormat is that of a vault's state and of a key's record, which are as in a home on a disk.
const recordFormat = 1

// A store is a vault.Store. It keeps nothing in memory, so it sees what other tabs write.
type store struct{ *folder }

func (s store) ReadState() (vault.State, error) {
	state, stamp, err := load[vault.State](s.db, s.record("state"))
	if err == nil && stamp == "" {
		err = ErrDamaged
	}
	return state, err
}

func (s store) WriteState(state vault.State) error {
	state.Format = recordFormat
	data, err := json.Marshal(state)
	if err != nil {
		return err
	}
	return put(s.db, s.record("state"), data)
}

func (s store) Lock(ctx context.Context) (release func(), err error) { return s.db.Lock(ctx, s.name) }

func (s store) KeyFile() string { return s.record("second-factor.key") }

func (s store) FormerKeyFile(check string) string { return s.record("former-factor-" + check + ".key") }

// LiesInAVault is false, since no vault is ever removed by itself.
func (store) LiesInAVault(string) bool { return false }

func (s store) ReadCache(name string) ([]byte, error) {
	record, err := s.db.Get(s.record("cache/" + name))
	if err == nil && record.Stamp == "" {
		err = &fs.PathError{Op: "read", Path: name, Err: fs.ErrNotExist}
	}
	return record.Data, err
}

type cacheFile struct{ *bytes.Reader }

func (cacheFile) Close() error { return nil }

func (s store) OpenCache(name string) (index.File, error) {
	data, err := s.ReadCache(name)
	if err != nil {
		return nil, err
	}
	return cacheFile{bytes.NewReader(data)}, nil
}

func (s store) WriteCache(name string, write func(io.Writer) error) error {
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	return s.db.Write(Batch{Put: map[string][]byte{s.record("cache/" + name): content.Bytes()}, MayBeLost: true})
}

type noticeList struct {
	// Added only grows, so that no name is used twice.
	Added   int               `json:"added"`
	Notices map[string][]byte `json:"notices"`
}

func (s store) Notices() ([]string, error) {
	list, _, err := load[noticeList](s.db, s.record("notices"))
	return slices.Sorted(maps.Keys(list.Notices)), err
}

func (s store) AddNotice(data []byte) (name string, err error) {
	err = update(s.db, s.record("notices"), func(list *noticeList, _ *Batch) error {
		list.Added++
		name = fmt.Sprintf("%09d", list.Added)
		list.Notices = withEntry(list.Notices, name, data)
		return nil
	})
	return name, err
}

func (s store) ReadNotice(name string) ([]byte, error) {
	list, _, err := load[noticeList](s.db, s.record("notices"))
	data, exists := list.Notices[name]
	if err == nil && !exists {
		err = &fs.PathError{Op: "read", Path: name, Err: fs.ErrNotExist}
	}
	return data, err
}

func (s store) DropNotice(name string) error {
	return update(s.db, s.record("notices"), func(list *noticeList, _ *Batch) error {
		delete(list.Notices, name)
		return nil
	})
}

// unusable is the Database of a vault that could not be found.
type unusable struct{ err error }

func (u unusable) Get(string) (Record, error) { return Record{}, u.err }

func (u unusable) Write(Batch) error { return u.err }

func (u unusable) Lock(context.Context, string) (func(), error) { return nil, u.err }
