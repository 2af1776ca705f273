package imgsecret

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

// doubtfulBits is how many of the closest votes may be overturned. A whole search
// then tests at most 2^19 payloads against a checksum of 64 bits.
const doubtfulBits = 10

// electPayload follows the votes. If the checksum then fails, it tries every way
// of overturning the closest ones, since that is where the errors lie.
func electPayload(votes [payloadBits]float64) (p payload, ok bool) {
	closest := make([]int, payloadBits)
	for bit, vote := range votes {
		closest[bit] = bit
		if vote < 0 {
			p.flip(bit)
		}
	}
	slices.SortFunc(closest, func(a, b int) int { return cmp.Compare(math.Abs(votes[a]), math.Abs(votes[b])) })
	for try := uint(1); !p.valid(); try++ {
		if try == 1<<doubtfulBits {
			return payload{}, false
		}
		p.flip(closest[bits.TrailingZeros(try)]) // a Gray code: one flip reaches the next combination
	}
	return p, true
}

func (p *payload) flip(bit int) { p[bit/8] ^= 0x80 >> (bit % 8) }
