// Package odb reads git's object folders in process: loose objects, packs and
// alternates. It maps a pack's index instead of loading it, and can stop after a
// file's first bytes. Neither git cat-file nor go-git does both, and the hook
// and a one-item read spend most of their time there.
package odb

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/relicario-vault/relicario/internal/git/gitstore"
)

// A DB is a set of object folders. Goroutines may share it.
type DB struct {
	// CheckHashes has every object read whole and compared with its id. Git
	// does that when it stores one, so this only finds damage done on the disk.
	CheckHashes bool
	// TryEveryCopy is for folders in which damaged files lie beside sound ones. It goes with CheckHashes.
	TryEveryCopy bool

	dirs  []string
	bases baseCache
	// lastUsed is asked first, since objects that are read together mostly lie together.
	lastUsed atomic.Pointer[pack]

	mu      sync.Mutex
	packs   []*pack
	scanned bool
}

// Open reads from the given objects folders, and from their alternates.
func Open(dirs ...string) *DB {
	db := &DB{}
	for len(dirs) > 0 && len(db.dirs) < 64 {
		dir := filepath.Clean(dirs[0])
		dirs = dirs[1:]
		if slices.Contains(db.dirs, dir) {
			continue
		}
		db.dirs = append(db.dirs, dir)
		alternates, _ := os.ReadFile(filepath.Join(dir, "info", "alternates"))
		for _, other := range SplitDirs(string(alternates), '\n') {
			if !filepath.IsAbs(other) {
				other = filepath.Join(dir, other)
			}
			dirs = append(dirs, other)
		}
	}
	return db
}

// SplitDirs reads a list of folders as git writes one: with an awkward name in C quotes.
func SplitDirs(list string, separator byte) (dirs []string) {
	for list != "" {
		var dir string
		if quoted, err := strconv.QuotedPrefix(list); err == nil && list[0] == '"' {
			dir, _ = strconv.Unquote(quoted)
			list = list[len(quoted):]
		} else {
			dir, list, _ = strings.Cut(list, string(separator))
		}
		if dir != "" && dir[0] != '#' {
			dirs = append(dirs, dir)
		}
	}
	return dirs
}

// Close releases the packs. No read may be running.
func (db *DB) Close() {
	for _, p := range db.packs {
		p.close()
	}
	db.packs, db.scanned = nil, false
	db.lastUsed.Store(nil)
}

// knownPacks looks at the disk the first time, and again if asked to.
func (db *DB) knownPacks(rescan bool) ([]*pack, error) {
	db.mu.Lock()
	defer db.mu.Unlock()
	if db.scanned && !rescan {
		return db.packs, nil
	}
	var faults error
	for _, dir := range db.dirs {
		entries, _ := os.ReadDir(filepath.Join(dir, "pack"))
		for _, entry := range entries {
			stem, isIndex := strings.CutSuffix(filepath.Join(dir, "pack", entry.Name()), ".idx")
			if !isIndex || slices.ContainsFunc(db.packs, func(p *pack) bool { return p.stem == stem }) {
				continue
			}
			if p, err := openPack(stem); err == nil {
				db.packs = append(db.packs, p)
			} else if !errors.Is(err, fs.ErrNotExist) {
				faults = errors.Join(faults, err)
			}
		}
	}
	db.scanned = true
	return db.packs, faults
}

// A request asks for at most n bytes of an object, and for none if it is larger than limit.
type request struct{ n, limit int64 }

// A found object may hold only the first of its bytes.
type found struct {
	gitstore.Object
	size int64
}

// Read implements gitstore.Objects. The caller must not change the bytes.
func (db *DB) Read(id gitstore.ID, kind gitstore.Kind, n, limit int64) ([]byte, int64, error) {
	want := request{n, limit}
	if db.CheckHashes {
		want.n = limit
	}
	object, err := db.find(id, want)
	if db.TryEveryCopy && (err != nil || object.ID() != id) {
		if sound, exists := db.soundCopy(id, want); exists {
			object, err = sound, nil
		}
	}
	switch {
	case err != nil:
	case object.Kind != kind:
		err = fmt.Errorf("it is a %s", object.Kind)
	case object.size > limit:
		return nil, object.size, nil
	case db.CheckHashes && object.ID() != id:
		err = errWrongContent
	default:
		return object.Data[:min(n, object.size)], object.size, nil
	}
	return nil, 0, fmt.Errorf("%w: %s %s: %w", gitstore.ErrBadObject, kind, id, err)
}

var (
	errAbsent       = errors.New("it is not in the repository")
	errWrongContent = errors.New("its content does not match its id")
)

func (db *DB) find(id gitstore.ID, want request) (found, error) {
	if p := db.lastUsed.Load(); p != nil {
		if offset, ok := p.index.find(id); ok {
			return p.read(offset, want, &db.bases)
		}
	}
	var faults error
	// The second round is for an object that a repack moved during the first.
	for _, rescan := range []bool{false, true} {
		var packs []*pack
		packs, faults = db.knownPacks(rescan)
		for _, p := range packs {
			if offset, ok := p.index.find(id); ok {
				db.lastUsed.Store(p)
				return p.read(offset, want, &db.bases)
			}
		}
		for _, dir := range db.dirs {
			if object, err := readLoose(LoosePath(dir, id), want); !errors.Is(err, fs.ErrNotExist) {
				return object, err
			}
		}
	}
	return found{}, errors.Join(errAbsent, faults)
}

// soundCopy does not depend on which pack was read last, as find does.
func (db *DB) soundCopy(id gitstore.ID, want request) (found, bool) {
	packs, _ := db.knownPacks(false) // A pack that does not open has no copy to give.
	for _, p := range packs {
		offset, listed := p.index.find(id)
		if !listed {
			continue
		}
		if object, err := p.read(offset, want, &db.bases); err == nil && object.ID() == id {
			return object, true
		}
	}
	for _, dir := range db.dirs {
		if object, err := readLoose(LoosePath(dir, id), want); err == nil && object.ID() == id {
			return object, true
		}
	}
	return found{}, false
}

// Whole reads an object of whichever kind it is.
func (db *DB) Whole(id gitstore.ID, limit int64) (gitstore.Object, error) {
	object, err := db.find(id, request{limit, limit})
	if err == nil && object.size > limit {
		err = errors.New("it is over the size limit")
	}
	if err != nil {
		return gitstore.Object{}, fmt.Errorf("%w: %s: %w", gitstore.ErrBadObject, id, err)
	}
	return object.Object, nil
}

// Describe reads no more of an object than its kind and size.
func (db *DB) Describe(id gitstore.ID) (gitstore.Kind, int64, error) {
	object, err := db.find(id, request{})
	return object.Kind, object.size, err
}
