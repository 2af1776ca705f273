package home

import (
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/relicario-vault/relicario/internal/base/safefile"
)

func (h Home) lockMarkPath() string { return filepath.Join(h.RunDir, "lock-mark") }

// LockMark is a random text that stays the same until DropLockMark. By it, a program that
// holds keys without the agent learns of a lock. It is empty where RunDir cannot be written.
func (h Home) LockMark() string {
	mark, err := os.ReadFile(h.lockMarkPath())
	if errors.Is(err, fs.ErrNotExist) && os.MkdirAll(h.RunDir, 0o700) == nil {
		_ = safefile.Create(h.lockMarkPath(), []byte(rand.Text()), 0o600) // Another program may have come first.
		mark, _ = os.ReadFile(h.lockMarkPath())
	}
	return string(mark)
}

// DropLockMark locks each program that follows the mark.
func (h Home) DropLockMark() error {
	err := os.Remove(h.lockMarkPath())
	// A home that cannot be written has no mark.
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.EROFS) {
		return nil
	}
	return err
}
