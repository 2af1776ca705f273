// Package safefile writes files so that a crash leaves the old content or the
// new, and locks them between processes.
package safefile

import (
	"errors"
	"os"
	"path/filepath"
)

// TempPrefix starts the name of every temporary file, so that readers of a folder can skip them.
const TempPrefix = ".tmp-"

// Write replaces the file at path, and returns once the change is on disk.
func Write(path string, data []byte, mode os.FileMode) error {
	return place(filepath.Dir(path), path, data, mode, true, os.Rename)
}

// Create is Write for a file that must not exist yet. If it does, the error is fs.ErrExist.
func Create(path string, data []byte, mode os.FileMode) error {
	return place(filepath.Dir(path), path, data, mode, true, os.Link)
}

// WriteCache is Write without waiting for the disk. After a power cut the file
// may be empty or stale, so its reader must be able to do without it.
func WriteCache(path string, data []byte, mode os.FileMode) error {
	return place(filepath.Dir(path), path, data, mode, false, os.Rename)
}

// WriteVia is Write for a folder where a crash must leave no temporary file. TempDir is on the same disk.
func WriteVia(tempDir, path string, data []byte, mode os.FileMode) error {
	return place(tempDir, path, data, mode, true, os.Rename)
}

func place(tempDir, path string, data []byte, mode os.FileMode, durable bool, move func(from, to string) error) error {
	temp, err := os.CreateTemp(tempDir, TempPrefix)
	if err != nil {
		return err
	}
	defer os.Remove(temp.Name())
	_, err = temp.Write(data)
	if err == nil {
		err = temp.Chmod(mode)
	}
	if err == nil && durable {
		err = temp.Sync()
	}
	if err := errors.Join(err, temp.Close()); err != nil {
		return err
	}
	if err := move(temp.Name(), path); err != nil || !durable {
		return err
	}
	return Sync(filepath.Dir(path))
}

// Rename moves a file or folder, and returns once the move is on disk.
func Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return errors.Join(Sync(filepath.Dir(to)), Sync(filepath.Dir(from)))
}

// Sync waits until a file's content, or a folder's list of entries, is on disk.
func Sync(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
