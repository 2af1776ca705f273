package vaultfmt

import (
	"errors"
	"fmt"

	"golang.org/x/crypto/chacha20poly1305"
)

const (
	// BlobVersion is the first byte of every encrypted blob.
	BlobVersion = 0x02
	// BlobOverhead is what a blob adds to its plaintext: version, nonce and tag.
	BlobOverhead = 1 + chacha20poly1305.NonceSizeX + chacha20poly1305.Overhead
)

// The ways in which bytes fail to be a blob.
var (
	ErrBlobTooShort = errors.New("too short to be an encrypted blob")
	ErrBlobVersion  = errors.New("unsupported blob version")
)

// CheckFraming tells, without a key, whether a file of size bytes that starts
// with head can be a blob.
func CheckFraming(head []byte, size int64) error {
	if size < BlobOverhead || len(head) == 0 {
		return fmt.Errorf("%w (the least is %d bytes)", ErrBlobTooShort, BlobOverhead)
	}
	if head[0] != BlobVersion {
		return fmt.Errorf("%w 0x%02x (expected 0x%02x)", ErrBlobVersion, head[0], BlobVersion)
	}
	return nil
}
