package cairnindex

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
)

const (
	folderName = "cairn"
	kdfName    = "library.kdf.json"
	saltName   = "library.salt.bin"
	logName    = "library.jsonl.enc"

	folderMode = 0o700
	fileMode   = 0o600
)

// findFolder returns root/cairn or root, whichever has a file of an index.
// Any of the three counts, so that a partial index is not taken for none.
func findFolder(root string) (string, error) {
	for _, name := range []string{kdfName, logName, saltName} {
		for _, folder := range []string{filepath.Join(root, folderName), filepath.Clean(root)} {
			path := filepath.Join(folder, name)
			_, err := os.Lstat(path)
			if err == nil {
				return folder, nil
			}
			if !errors.Is(err, fs.ErrNotExist) && !errors.Is(err, syscall.ENOTDIR) {
				return "", inFile(path, err)
			}
		}
	}
	return "", inFile(root, fault(ErrNoIndex, "expected a folder that holds %s/%s or %[2]s", folderName, kdfName))
}

// An opener is os.OpenFile, or the same method of an os.Root.
type opener func(name string, flag int, mode fs.FileMode) (*os.File, error)

// openRegular opens a file for reading. It refuses pipes and devices, which may never end.
func openRegular(open opener, name string) (*os.File, error) {
	// Without O_NONBLOCK, opening a pipe waits for a writer.
	file, err := open(name, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	info, err := file.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = fault(ErrDamaged, "not a regular file")
	}
	if err != nil {
		_ = file.Close()
		return nil, err
	}
	return file, nil
}

// readRequired reads the first n bytes of a file that no index can do without.
func readRequired(open opener, name string, n int64) ([]byte, error) {
	file, err := openRegular(open, name)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault(ErrDamaged, "the file is missing, and the key cannot be derived without it")
	}
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, n))
}
