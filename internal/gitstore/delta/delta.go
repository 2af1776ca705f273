// Package delta decodes git's deltas, for a reader that takes a pack as a stream and sets its own limits.
package delta

import (
	"encoding/binary"

	"github.com/go-git/go-git/v5/plumbing/format/packfile"
)

// Sizes returns what a delta claims of its base and of its result.
func Sizes(delta []byte) (base, result uint64, err error) {
	base, n := binary.Uvarint(delta)
	result, m := binary.Uvarint(delta[max(n, 0):])
	if n <= 0 || m <= 0 {
		return 0, 0, packfile.ErrInvalidDelta
	}
	return base, result, nil
}

// Apply builds the result. The caller has bounded its size.
func Apply(base, delta []byte) ([]byte, error) { return packfile.PatchDelta(base, delta) }
