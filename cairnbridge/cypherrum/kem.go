package cypherrum

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/cloudflare/circl/kem"
	"github.com/cloudflare/circl/kem/mlkem/mlkem768"
)

const sealedMasterSize = keySize + sealOverhead

var mlkem = mlkem768.Scheme()

// newKEMKey returns a private key and its stored form: expanded, or the seed.
func newKEMKey(asSeed bool) (kem.PrivateKey, []byte) {
	seed := randomBytes(mlkem768.KeySeedSize)
	_, private := mlkem.DeriveKeyPair(seed)
	if asSeed {
		return private, seed
	}
	return private, must(private.MarshalBinary())
}

func parseKEMKey(stored []byte) (private kem.PrivateKey, ok bool) {
	if len(stored) == mlkem768.KeySeedSize {
		_, private = mlkem.DeriveKeyPair(stored)
		return private, true
	}
	private, err := mlkem.UnmarshalBinaryPrivateKey(stored)
	return private, err == nil
}

// halvesMatch tells a sound expanded key from one mistyped in its secret half.
func halvesMatch(private kem.PrivateKey) bool {
	box, secret := newEnvelope(private.Public())
	return bytes.Equal(box.secret(private), secret)
}

// An envelope holds the master key, sealed with the help of an encapsulated secret.
type envelope struct{ capsule, sealedMaster []byte }

// newEnvelope leaves it to the caller to seal the master key.
func newEnvelope(public kem.PublicKey) (box envelope, secret []byte) {
	capsule, secret, err := mlkem.Encapsulate(public)
	return envelope{capsule: must(capsule, err)}, secret
}

func parseEnvelope(data []byte) (envelope, error) {
	const capsuleEnd = 2 + mlkem768.CiphertextSize
	if len(data) != capsuleEnd+sealedMasterSize {
		return envelope{}, fault(ErrDamaged, "the wrapped key has %d bytes, not %d", len(data), capsuleEnd+sealedMasterSize)
	}
	if stated := binary.BigEndian.Uint16(data); stated != mlkem768.CiphertextSize {
		return envelope{}, fault(ErrDamaged, "the ML-KEM ciphertext claims %d bytes, not %d", stated, mlkem768.CiphertextSize)
	}
	return envelope{data[2:capsuleEnd], data[capsuleEnd:]}, nil
}

func (e envelope) bytes() []byte {
	return slices.Concat(binary.BigEndian.AppendUint16(nil, uint16(len(e.capsule))), e.capsule, e.sealedMaster)
}

// secret cannot fail: with the wrong key, ML-KEM yields an unrelated secret.
func (e envelope) secret(private kem.PrivateKey) []byte {
	return must(mlkem.Decapsulate(private, e.capsule))
}
