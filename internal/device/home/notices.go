package home

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/safefile"
)

// Each notice is a file of its own, so that one process can add while another takes, without a lock.
func (p Place) noticesDir() string { return filepath.Join(p.Dir, "notices") }

// Notices implements vault.Store.
func (p Place) Notices() (names []string, err error) {
	entries, err := os.ReadDir(p.noticesDir())
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, entry := range entries {
		if !strings.HasPrefix(entry.Name(), ".") {
			names = append(names, entry.Name())
		}
	}
	return names, err
}

// AddNotice implements vault.Store.
func (p Place) AddNotice(data []byte) (string, error) {
	err := os.Mkdir(p.noticesDir(), 0o700)
	if err == nil {
		err = safefile.Sync(p.Dir)
	}
	if err != nil && !errors.Is(err, fs.ErrExist) {
		return "", err
	}
	names, err := p.Notices()
	if err != nil {
		return "", err
	}
	last := 0
	for _, name := range names {
		number, _, _ := strings.Cut(name, "-")
		if n, err := strconv.Atoi(number); err == nil {
			last = max(last, n)
		}
	}
	// The random part keeps a slow reader from dropping a later notice that has the same number.
	name := fmt.Sprintf("%09d-%s", last+1, rand.Text()[:8])
	return name, safefile.Write(filepath.Join(p.noticesDir(), name), data, 0o600)
}

// ReadNotice implements vault.Store.
func (p Place) ReadNotice(name string) ([]byte, error) {
	return os.ReadFile(filepath.Join(p.noticesDir(), name))
}

// DropNotice implements vault.Store.
func (p Place) DropNotice(name string) error { return os.Remove(filepath.Join(p.noticesDir(), name)) }
