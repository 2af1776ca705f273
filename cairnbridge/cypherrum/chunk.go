package cypherrum

import (
	"crypto/cipher"
	"encoding/binary"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/klauspost/compress/zstd"
)

const (
	plainChunk = 1
	zstdChunk  = 2

	chunkNonceAt    = 1 + 4 // After the version and the index.
	chunkHeaderSize = chunkNonceAt + nonceSize
	chunkOverhead   = chunkHeaderSize + tagSize
	// The decoder reports a block that does not fit as corrupt. With room for one
	// more block, it is seen to pass the chunk size first.
	zstdSlack = 129 << 10
)

var (
	zstdEncoder = sync.OnceValue(func() *zstd.Encoder {
		return must(zstd.NewWriter(nil,
			zstd.WithEncoderLevel(zstd.SpeedFastest), // Compression is by far the slowest step of writing.
			zstd.WithEncoderCRC(false),               // GCM covers what the checksum would.
			zstd.WithWindowSize(4<<20),
			zstd.WithLowerEncoderMem(true)))
	})
	zstdDecoder = sync.OnceValue(func() *zstd.Decoder {
		// The cap limit stops a bomb at the end of the buffer it is given.
		return must(zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true)))
	})
)

// chunkBuffers is the memory for one chunk in flight. Encryption works in place
// in one buffer, and zstd writes to the other.
type chunkBuffers struct{ input, output []byte }

var bufferPool = sync.Pool{New: func() any { return new(chunkBuffers) }}

func borrowBuffers(n int) []*chunkBuffers {
	buffers := make([]*chunkBuffers, n)
	for i := range buffers {
		buffers[i] = bufferPool.Get().(*chunkBuffers)
	}
	return buffers
}

func returnBuffers(buffers []*chunkBuffers) {
	for _, b := range buffers {
		bufferPool.Put(b)
	}
}

// chunkWorkers has one more than the cores, to fill the gap while another waits its turn.
func chunkWorkers(chunkSize int) int {
	return min(runtime.GOMAXPROCS(0)+1, maxBufferBytes/(2*chunkSize))
}

// resized returns n bytes of any content.
func resized(buffer []byte, n int) []byte {
	if cap(buffer) < n {
		return make([]byte, n)
	}
	return buffer[:n]
}

// A chunkCipher seals and opens the chunks of one file. Goroutines may share it.
type chunkCipher struct {
	gcm       cipher.AEAD
	id        []byte
	chunkSize int
}

func (v *Vault) chunkCipher(id objectID, reading derivation) chunkCipher {
	return chunkCipher{newGCM(reading.key(v.master, id, fileKeyLabel)), id.bytes(), v.config.ChunkSize}
}

func (c chunkCipher) associatedData(index int) []byte {
	return binary.BigEndian.AppendUint32(slices.Clip(c.id), uint32(index))
}

// seal turns framed, which is room for a header and then the payload, into a stored chunk.
func (c chunkCipher) seal(framed []byte, version byte, index int) []byte {
	header := framed[:chunkHeaderSize]
	header[0] = version
	binary.BigEndian.PutUint32(header[1:], uint32(index))
	copy(header[chunkNonceAt:], randomBytes(nonceSize))
	return c.gcm.Seal(header, header[chunkNonceAt:], framed[chunkHeaderSize:], c.associatedData(index))
}

// open returns the content of the stored chunk in b.input, which must come to size bytes.
func (c chunkCipher) open(b *chunkBuffers, index, size int) ([]byte, error) {
	if len(b.input) < chunkOverhead {
		return nil, fault(ErrDamaged, "cut short at %d bytes", len(b.input))
	}
	version, nonce, body := b.input[0], b.input[chunkNonceAt:chunkHeaderSize], b.input[chunkHeaderSize:]
	if version != plainChunk && version != zstdChunk {
		return nil, fault(ErrDamaged, "unknown chunk version %d", version)
	}
	if stated := binary.BigEndian.Uint32(b.input[1:]); stated != uint32(index) {
		return nil, fault(ErrDamaged, "out of place: it is labelled as chunk %d", stated)
	}
	plain, err := c.gcm.Open(body[:0], nonce, body, c.associatedData(index))
	if err != nil {
		return nil, fault(ErrDamaged, "fails authentication")
	}
	if version == zstdChunk {
		if plain, err = c.expand(b, plain); err != nil {
			return nil, err
		}
	}
	// The version byte is not authenticated, so only the length shows that it was changed.
	if len(plain) != size {
		return nil, fault(ErrDamaged, "its size is %d bytes, but the listing implies %d", len(plain), size)
	}
	return plain, nil
}

func (c chunkCipher) expand(b *chunkBuffers, packed []byte) ([]byte, error) {
	room := c.chunkSize + zstdSlack
	b.output = resized(b.output, room)
	plain, err := zstdDecoder().DecodeAll(packed, b.output[:0:room])
	switch {
	case errors.Is(err, zstd.ErrDecoderSizeExceeded) || len(plain) > c.chunkSize:
		return nil, fmt.Errorf("it expands beyond the chunk size of %d bytes (%w): %w", c.chunkSize, ErrLimit, ErrDamaged)
	case err != nil:
		return nil, fault(ErrDamaged, "invalid zstd data: %v", err)
	}
	return plain, nil
}
