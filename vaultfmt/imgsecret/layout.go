package imgsecret

import (
	"crypto/sha256"
	"math"
	"sync"
)

// Everything in this file is the stored format: a change locks people out of their vaults.
const (
	blockSide     = 8  // pixels
	tileBlocks    = 16 // blocks along a side of the tile that repeats over the picture
	tileSide      = tileBlocks * blockSide
	slotsPerBlock = 4 // the DCT coefficients whose two frequencies are each 1 or 2
	slotsPerTile  = tileBlocks * tileBlocks * slotsPerBlock

	// step is the distance between two coefficient values that mean the same bit.
	step = 24.0

	secretSize   = 32
	checksumSize = 8
	payloadBits  = 8 * (secretSize + checksumSize)
	// A frame is the payload and then pilot bits, all zero, by which a reader finds
	// the tile's corner. Its odd length puts a bit's repeats in different coefficients.
	frameBits = 341

	checksumLabel = "relicario photo v1 checksum"
	ditherLabel   = "relicario photo v1 dither"
)

// A payload is a secret followed by its checksum.
type payload [secretSize + checksumSize]byte

func newPayload(secret [secretSize]byte) (p payload) {
	sum := sha256.Sum256(append([]byte(checksumLabel), secret[:]...))
	copy(p[:], secret[:])
	copy(p[secretSize:], sum[:])
	return p
}

func (p payload) secret() [secretSize]byte { return [secretSize]byte(p[:secretSize]) }

func (p payload) valid() bool { return p == newPayload(p.secret()) }

// targets returns the value that each slot's coefficient must have, modulo step.
func (p payload) targets() (targets [slotsPerTile]float64) {
	for slot, shift := range dither() {
		targets[slot] = shift * step
		if i := slot % frameBits; i < payloadBits && p[i/8]&(0x80>>(i%8)) != 0 {
			targets[slot] += step / 2
		}
	}
	return targets
}

// slotAt numbers coefficient k of a block. Tiles repeat, so column and row wrap round.
func slotAt(column, row, k int) int {
	return ((row&(tileBlocks-1))*tileBlocks+column&(tileBlocks-1))*slotsPerBlock + k
}

// slotPlace is the inverse of slotAt.
func slotPlace(slot int) (column, row, k int) {
	block := slot / slotsPerBlock
	return block % tileBlocks, block / tileBlocks, slot % slotsPerBlock
}

// dither shifts each slot's values by a fixed fraction of step, so that the tile
// matches itself in one position only and a flat area favours neither bit.
var dither = sync.OnceValue(func() (shifts []float64) {
	for counter := range byte(slotsPerTile / sha256.Size) {
		for _, b := range sha256.Sum256(append([]byte(ditherLabel), counter)) {
			shifts = append(shifts, float64(b)/256)
		}
	}
	return shifts
})

// cosines holds the orthonormal DCT-II basis for frequencies 1 and 2. Coefficient
// k of a block uses cosines()[k%2] across and cosines()[k/2] down.
var cosines = sync.OnceValue(func() *[2][blockSide]float64 {
	var basis [2][blockSide]float64
	for f := range basis {
		for i := range blockSide {
			basis[f][i] = math.Cos(float64((2*i+1)*(f+1))*math.Pi/(2*blockSide)) / 2
		}
	}
	return &basis
})
