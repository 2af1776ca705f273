// Package delta decodes git's deltas, for a reader that takes a pack as a stream and sets its own limits.
package delta

import (
	"encoding/binary"
	"io"

	"github.com/go-git/go-git/v5/plumbing/format/packfile"
	gitbinary "github.com/go-git/go-git/v5/utils/binary"
)

// ReadDistance reads how many bytes before its own entry a delta's base lies.
func ReadDistance(in io.Reader) (int64, error) { return gitbinary.ReadVariableWidthInt(in) }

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
