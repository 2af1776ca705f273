package remote

import (
	"io"
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
)

const (
	// maxChatter bounds all that a host sends beside a pack. A vault has one ref, and this is room for 100,000.
	maxChatter = 16 << 20
	// maxPack bounds the disk that one fetch takes. A clone brings a vault's whole history.
	maxPack = 64 << 30

	// silenceTimeout is well above the five seconds between git's keep-alives, and the 25 between a watch's.
	silenceTimeout = 45 * time.Second
	// slowestRelay, in bytes a second, is how slowly a relay may pass on what it has taken from us.
	slowestRelay = 1 << 10
	// maxRelayWait bounds the wait for that.
	maxRelayWait = time.Hour
)

// A rationedReader fails once it has given more than its limit.
type rationedReader struct {
	io.Reader
	given, limit int64
}

func (r *rationedReader) Read(p []byte) (int, error) {
	if err := r.overrun(); err != nil {
		return 0, err
	}
	n, err := r.Reader.Read(p)
	r.given += int64(n)
	return n, err
}

func (r *rationedReader) overrun() error {
	if r.given <= r.limit {
		return nil
	}
	return failure.Corrupt.Errorf("the server's answer is over the limit of %d MiB, and nothing was taken from it\n"+
		"Check that the remote is a vault, and ask its operator", r.limit>>20)
}
