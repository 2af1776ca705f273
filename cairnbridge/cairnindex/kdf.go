package cairnindex

import (
	"cmp"
	"fmt"

	"golang.org/x/crypto/argon2"
)

const (
	keyBytes  = 32
	saltBytes = 16

	defaultMemoryKiB = 64 << 10
	defaultPasses    = 3
	defaultLanes     = 4

	// Argon2 is undefined below this. Go's would quietly use more, and so
	// derive a key that no other implementation does.
	minKiBPerLane = 8
)

// KDF holds the costs of Argon2id. A zero field means Cairn's default:
// 64 MiB, 3 passes, 4 lanes.
type KDF struct {
	MemoryKiB, Passes uint32
	Lanes             uint8
}

func (k KDF) withDefaults() KDF {
	return KDF{
		MemoryKiB: cmp.Or(k.MemoryKiB, defaultMemoryKiB),
		Passes:    cmp.Or(k.Passes, defaultPasses),
		Lanes:     cmp.Or(k.Lanes, defaultLanes),
	}
}

// checkCostLimits takes floats because a file's numbers may fit no integer type.
func checkCostLimits(memoryKiB, passes, lanes float64) error {
	switch {
	case memoryKiB > maxMemoryKiB:
		return fault(ErrLimit, `Argon2id's memory ("m") is %.15g KiB, and may be at most %d`, memoryKiB, maxMemoryKiB)
	case passes > maxPasses:
		return fault(ErrLimit, `Argon2id's passes ("t") are %.15g, and may be at most %d`, passes, maxPasses)
	case lanes > maxLanes:
		return fault(ErrLimit, `Argon2id's lanes ("p") are %.15g, and may be at most %d`, lanes, maxLanes)
	}
	return nil
}

func (k KDF) checkMemoryPerLane() error {
	if least := minKiBPerLane * uint32(k.Lanes); k.MemoryKiB < least {
		return fmt.Errorf(`Argon2id's memory ("m") is %d KiB, and must be at least %d with "p" at %d`, k.MemoryKiB, least, k.Lanes)
	}
	return nil
}

func (k KDF) deriveKey(passphrase string, salt []byte) []byte {
	return argon2.IDKey([]byte(passphrase), salt, k.Passes, k.MemoryKiB, k.Lanes, keyBytes)
}
