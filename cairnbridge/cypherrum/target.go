package cypherrum

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"
)

// A target is an empty folder about to be filled, and what it took to make it.
type target struct {
	path    string
	created []string // Outermost first.
}

// claimTarget creates dir and its parents, or checks that it is empty.
func claimTarget(dir string) (target, error) {
	if dir == "" {
		return target{}, fault(fs.ErrInvalid, "no folder was named")
	}
	t := target{path: filepath.Clean(dir)}
	err := t.create(t.path)
	if err == nil {
		err = checkEmpty(t.path)
	}
	if err != nil {
		t.release()
	}
	return t, err
}

func (t *target) create(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || dir == filepath.Dir(dir) {
		return err
	}
	if err := t.create(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := os.Mkdir(dir, folderMode); err != nil {
		return err
	}
	t.created = append(t.created, dir)
	return nil
}

func checkEmpty(dir string) error {
	folder, err := os.OpenFile(dir, os.O_RDONLY|syscall.O_DIRECTORY, 0)
	if err != nil {
		return err
	}
	defer folder.Close()
	names, err := folder.Readdirnames(1)
	switch {
	case len(names) > 0:
		return inFile(dir, fault(fs.ErrExist, "the folder must be missing or empty, but holds %q", names[0]))
	case errors.Is(err, io.EOF):
		return nil
	}
	return err
}

// release removes the folders that claimTarget made, unless someone has put files in them.
func (t target) release() {
	for _, dir := range slices.Backward(t.created) {
		_ = os.Remove(dir)
	}
}
