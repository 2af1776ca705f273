package odb

import (
	"encoding/binary"
	"errors"
	"sync"
)

var errDamagedDelta = errors.New("its delta is damaged, or built from an object over the size limit")

// applyDelta builds the object that delta describes. If that is larger than limit, it gives the size alone.
func applyDelta(base found, delta []byte, limit int64) (found, error) {
	baseSize, n := binary.Uvarint(delta)
	if n <= 0 || baseSize != uint64(len(base.Data)) {
		return found{}, errDamagedDelta
	}
	size, m := binary.Uvarint(delta[n:])
	if m <= 0 || size > 1<<62 {
		return found{}, errDamagedDelta
	}
	result := found{size: int64(size)}
	if result.Kind = base.Kind; result.size > limit {
		return result, nil
	}
	result.Data = make([]byte, 0, size)
	for delta = delta[n+m:]; len(delta) > 0; {
		var piece []byte
		if piece, delta = nextPiece(base.Data, delta); len(piece) == 0 || len(piece) > cap(result.Data)-len(result.Data) {
			return found{}, errDamagedDelta
		}
		result.Data = append(result.Data, piece...)
	}
	if int64(len(result.Data)) != result.size {
		return found{}, errDamagedDelta
	}
	return result, nil
}

// nextPiece carries out one instruction: literal bytes, or a stretch of the base. A bad one gives no bytes.
func nextPiece(base, delta []byte) (piece, rest []byte) {
	op, rest := delta[0], delta[1:]
	if op < 0x80 {
		if int(op) > len(rest) {
			return nil, nil
		}
		return rest[:op], rest[op:]
	}
	// Seven flags say which bytes follow: four of the offset, then three of the length.
	var fields uint64
	for i := range 7 {
		if op>>i&1 == 0 {
			continue
		}
		if len(rest) == 0 {
			return nil, nil
		}
		fields, rest = fields|uint64(rest[0])<<(8*i), rest[1:]
	}
	offset, length := fields&(1<<32-1), fields>>32
	if length == 0 {
		length = 1 << 16
	}
	if offset+length > uint64(len(base)) {
		return nil, nil
	}
	return base[offset : offset+length], rest
}

// baseCacheBytes is the size of each of the cache's two generations.
const baseCacheBytes = 6 << 20

// A baseCache keeps the objects that deltas were last built from or into. The zero value is ready.
type baseCache struct {
	mu            sync.Mutex
	recent, older map[place]found
	recentBytes   int
}

type place struct {
	pack   *pack
	offset int64
}

func (c *baseCache) get(p *pack, offset int64) (found, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if object, ok := c.recent[place{p, offset}]; ok {
		return object, true
	}
	object, ok := c.older[place{p, offset}]
	return object, ok
}

func (c *baseCache) put(p *pack, offset int64, object found) {
	if int64(len(object.Data)) != object.size || object.size > baseCacheBytes {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	const overhead = 128
	if c.recentBytes += len(object.Data) + overhead; c.recent == nil || c.recentBytes > baseCacheBytes {
		c.older, c.recent, c.recentBytes = c.recent, map[place]found{}, len(object.Data)
	}
	c.recent[place{p, offset}] = object
}
