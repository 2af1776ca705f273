package org

import (
	"crypto/ecdh"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/sha512"
	"errors"
	"fmt"
	"slices"

	"filippo.io/edwards25519"

	"github.com/relicario-vault/relicario/vaultfmt"
)

// ephemeralKeySize is the length of the X25519 key that precedes the blob in a key file.
const ephemeralKeySize = 32

// CheckKeyFraming tells, without a key, whether a file of size bytes that
// starts with head can be a wrapped key.
func CheckKeyFraming(head []byte, size int64) error {
	if least := int64(ephemeralKeySize + vaultfmt.BlobOverhead); size < least || len(head) <= ephemeralKeySize {
		return fmt.Errorf("%w (the least for a wrapped key is %d bytes)", vaultfmt.ErrBlobTooShort, least)
	}
	return vaultfmt.CheckFraming(head[ephemeralKeySize:], size-ephemeralKeySize)
}

// ErrLowOrderPoint means that a key exchange would give a secret that anyone can compute.
var ErrLowOrderPoint = errors.New("the key exchange gives no secret")

// WrapKey encrypts key so that only the holder of recipient's private key can open it.
func WrapKey(key vaultfmt.Key, recipient vaultfmt.PublicKey) ([]byte, error) {
	point, err := new(edwards25519.Point).SetBytes(recipient[:])
	if err != nil {
		return nil, fmt.Errorf("%s is not a real ed25519 key; copy it again from its device", recipient.Fingerprint())
	}
	ephemeral, err := ecdh.X25519().GenerateKey(rand.Reader)
	if err != nil {
		return nil, err
	}
	theirs, ours := point.BytesMontgomery(), ephemeral.PublicKey().Bytes()
	shared, err := exchange(ephemeral, theirs)
	if err != nil {
		return nil, err
	}
	return append(ours, wrappingKey(shared, ours, theirs).Seal(key[:])...), nil
}

// UnwrapKey opens what WrapKey made for this private key.
func UnwrapKey(wrapped []byte, private ed25519.PrivateKey) (vaultfmt.Key, error) {
	if err := CheckKeyFraming(wrapped, int64(len(wrapped))); err != nil {
		return vaultfmt.Key{}, err
	}
	// X25519 clamps the scalar itself.
	scalar := sha512.Sum512(private.Seed())
	ours, err := ecdh.X25519().NewPrivateKey(scalar[:32])
	if err != nil {
		return vaultfmt.Key{}, err
	}
	ephemeral, blob := wrapped[:ephemeralKeySize], wrapped[ephemeralKeySize:]
	shared, err := exchange(ours, ephemeral)
	if err != nil {
		return vaultfmt.Key{}, err
	}
	// Other writers may hash the recipient's key in its ed25519 form.
	for _, recipient := range [][]byte{ours.PublicKey().Bytes(), private.Public().(ed25519.PublicKey)} {
		if key, err := wrappingKey(shared, ephemeral, recipient).Open(blob); err == nil && len(key) == len(vaultfmt.Key{}) {
			return vaultfmt.Key(key), nil
		}
	}
	return vaultfmt.Key{}, vaultfmt.ErrBlobDamaged
}

func exchange(private *ecdh.PrivateKey, public []byte) ([]byte, error) {
	peer, err := ecdh.X25519().NewPublicKey(public)
	if err != nil {
		return nil, err
	}
	shared, err := private.ECDH(peer)
	if err != nil {
		return nil, ErrLowOrderPoint
	}
	return shared, nil
}

func wrappingKey(shared, ephemeral, recipient []byte) vaultfmt.Key {
	return sha256.Sum256(slices.Concat(shared, ephemeral, recipient))
}
