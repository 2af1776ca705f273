package cypherrum

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/hkdf"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"slices"
)

const (
	keySize      = 32
	nonceSize    = 12
	tagSize      = 16
	sealOverhead = nonceSize + tagSize

	fileKeyLabel   = "cypherrum-file-key-v1"
	folderKeyLabel = "cypherrum-dir-key-v1"
	hybridKeyLabel = "cypherrum-hybrid-v1"
)

// A derivation is one reading of where an id goes among HKDF's arguments.
type derivation int

const (
	idAsSalt derivation = iota // The one that is written.
	idAfterSecret
	idAfterLabel
)

var derivations = []derivation{idAsSalt, idAfterSecret, idAfterLabel}

func (d derivation) key(master []byte, id objectID, label string) []byte {
	switch d {
	case idAfterSecret:
		return deriveKey(slices.Concat(master, id.bytes()), nil, label)
	case idAfterLabel:
		return deriveKey(master, nil, label+string(id.bytes()))
	default:
		return deriveKey(master, id.bytes(), label)
	}
}

func deriveKey(secret, salt []byte, label string) []byte {
	return must(hkdf.Key(sha256.New, secret, salt, label, keySize))
}

func rootMAC(master []byte, root objectID) []byte {
	mac := hmac.New(sha256.New, master)
	mac.Write([]byte(root))
	return mac.Sum(nil)
}

func newGCM(key []byte) cipher.AEAD { return must(cipher.NewGCM(must(aes.NewCipher(key)))) }

// seal returns a fresh nonce, the ciphertext and its tag.
func seal(key, plain []byte) []byte {
	nonce := randomBytes(nonceSize)
	return newGCM(key).Seal(nonce, nonce, plain, nil)
}

// unseal leaves sealed intact, so that another key can be tried.
func unseal(key, sealed []byte) (plain []byte, ok bool) {
	if len(sealed) < sealOverhead {
		return nil, false
	}
	plain, err := newGCM(key).Open(nil, sealed[:nonceSize], sealed[nonceSize:], nil)
	return plain, err == nil
}

func randomBytes(n int) []byte {
	data := make([]byte, n)
	must(rand.Read(data))
	return data
}

// must is for calls that fail only on sizes and options fixed in this package.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
