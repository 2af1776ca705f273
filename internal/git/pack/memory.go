package pack

import (
	"bytes"
	"io"

	"github.com/relicario-vault/relicario/internal/git/gitstore"
)

// Unpack is Receive for a repository in memory, under FetchLimits.
// It calls add only once the whole pack is accepted.
func Unpack(in io.Reader, bases Bases, add func(gitstore.ID, gitstore.Object) error) error {
	var entries []Entry
	collect := func(entry Entry) { entries = append(entries, entry) }
	if _, err := Receive(in, new(MemorySpool), FetchLimits, bases, collect); err != nil {
		return err
	}
	for _, entry := range entries {
		if err := add(entry.ID, entry.Object); err != nil {
			return err
		}
	}
	return nil
}

// A MemorySpool is a Spool without a disk. The zero value is empty.
type MemorySpool struct{ bytes.Buffer }

// ReadAt implements io.ReaderAt.
func (s *MemorySpool) ReadAt(p []byte, offset int64) (int, error) {
	return bytes.NewReader(s.Bytes()).ReadAt(p, offset)
}
