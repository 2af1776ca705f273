package vaultfmt

import (
	"crypto/cipher"
	"crypto/rand"
	"errors"
	"fmt"

	"golang.org/x/crypto/chacha20poly1305"
)

const (
	// BlobVersion is the first byte of every encrypted blob.
	BlobVersion = 0x02
	// BlobOverhead is what a blob adds to its plaintext: version, nonce and tag.
	BlobOverhead = blobHeader + chacha20poly1305.Overhead

	blobHeader = 1 + chacha20poly1305.NonceSizeX
)

// The ways in which bytes fail to be a blob.
var (
	ErrBlobTooShort = errors.New("too short to be an encrypted blob")
	ErrBlobDamaged  = errors.New("the blob is damaged, or encrypted under another key")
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

// A Key encrypts blobs with XChaCha20-Poly1305.
type Key [chacha20poly1305.KeySize]byte

// NewKey returns a random key.
func NewKey() (key Key) {
	_, _ = rand.Read(key[:]) // It never fails.
	return key
}

// Seal encrypts plaintext under a fresh random nonce.
func (k Key) Seal(plaintext []byte) []byte {
	blob := make([]byte, blobHeader, len(plaintext)+BlobOverhead)
	blob[0] = BlobVersion
	_, _ = rand.Read(blob[1:])
	return k.aead().Seal(blob, blob[1:], plaintext, nil)
}

// Open decrypts a blob.
func (k Key) Open(blob []byte) ([]byte, error) {
	if err := CheckFraming(blob, int64(len(blob))); err != nil {
		return nil, err
	}
	plaintext, err := k.aead().Open(nil, blob[1:blobHeader], blob[blobHeader:], nil)
	if err != nil {
		return nil, ErrBlobDamaged
	}
	return plaintext, nil
}

func (k Key) aead() cipher.AEAD {
	aead, err := chacha20poly1305.NewX(k[:])
	if err != nil {
		panic(err) // The key has the right length, so only a FIPS-only mode refuses.
	}
	return aead
}
