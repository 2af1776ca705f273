package cypherrum

import "strings"

const (
	// Argon2id runs before anything can be authenticated, at a cost that vault.json chooses.
	maxKDFMemoryKiB = 4 << 20
	maxKDFPasses    = 64
	maxKDFLanes     = 64

	// vault.json takes about 500 bytes, and the largest key file 2,428.
	maxConfigBytes  = 64 << 10
	maxKeyFileBytes = 16 << 10

	// A folder's listing is decrypted whole. This is room for half a million names.
	maxListingBytes = 128 << 20
	// The tree is held in memory. Its bytes are those of all listings and all full paths.
	maxEntries   = 1_000_000
	maxTreeBytes = 512 << 20
	// Real trees are far shallower, and no common system opens a longer path.
	maxDepth     = 256
	maxPathBytes = 4096

	// The associated data has 32 bits for a chunk's index; one is spared so that it fits any int.
	maxChunks = 1<<31 - 1
	// Chunks in flight share this much memory, however many cores there are.
	maxBufferBytes = 64 << 20
)

func checkPathLimits(path string) error {
	if len(path) > maxPathBytes {
		return fault(ErrLimit, "the path has %d bytes, the limit is %d", len(path), maxPathBytes)
	}
	if depth := strings.Count(path, "/") + 1; depth > maxDepth {
		return fault(ErrLimit, "the path is %d levels deep, the limit is %d", depth, maxDepth)
	}
	return nil
}

// treeSize is counted by reader and writer alike, so that what is written can be read.
type treeSize struct{ entries, bytes int }

func (s *treeSize) grow(entries, bytes int) error {
	if s.entries+entries > maxEntries {
		return fault(ErrLimit, "more than %d files and folders", maxEntries)
	}
	if s.bytes+bytes > maxTreeBytes {
		return fault(ErrLimit, "more than %d MiB of names and listings", maxTreeBytes>>20)
	}
	s.entries += entries
	s.bytes += bytes
	return nil
}
