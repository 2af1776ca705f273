package imgsecret

import (
	"image"
	"math"
	"math/rand/v2"
)

// headroom is how far colours are kept from 0 and 255, where the pattern would be cut off.
const headroom = 4

func writePayload(canvas *image.RGBA, p payload) {
	for i, value := range canvas.Pix {
		if i%4 != 3 { // not alpha
			canvas.Pix[i] = min(max(value, headroom), 255-headroom)
		}
	}
	targets := p.targets()
	quantize(canvas, image.Point{}, func(slot int) float64 { return targets[slot] })
}

// scramble writes noise over the secret whose blocks begin at grid. The noise
// need not be secret, and a fixed seed keeps Embed deterministic.
func scramble(canvas *image.RGBA, grid image.Point, seed uint64) {
	noise := rand.New(rand.NewPCG(seed, 0))
	quantize(canvas, grid, func(int) float64 { return noise.Float64() * step })
}

// quantize moves each slot's coefficient, in every whole block from grid on, to
// the nearest value that equals its target modulo step.
func quantize(canvas *image.RGBA, grid image.Point, target func(slot int) float64) {
	for row := range (canvas.Rect.Dy() - grid.Y) / blockSide {
		for column := range (canvas.Rect.Dx() - grid.X) / blockSide {
			block := canvas.Pix[canvas.PixOffset(grid.X+column*blockSide, grid.Y+row*blockSide):]
			var changes [slotsPerBlock]float64
			for k, value := range coefficients(block, canvas.Stride) {
				changes[k] = math.Remainder(target(slotAt(column, row, k))-value, step)
			}
			addCoefficients(block, canvas.Stride, changes)
		}
	}
}

func coefficients(block []byte, stride int) (values [slotsPerBlock]float64) {
	basis := cosines()
	for y := range blockSide {
		var across [2]float64
		for x := range blockSide {
			brightness := luma(block[y*stride+4*x:])
			across[0] += brightness * basis[0][x]
			across[1] += brightness * basis[1][x]
		}
		for k := range values {
			values[k] += across[k%2] * basis[k/2][y]
		}
	}
	return values
}

// addCoefficients changes red, green and blue alike, which leaves the chroma as it was.
func addCoefficients(block []byte, stride int, changes [slotsPerBlock]float64) {
	basis := cosines()
	for y := range blockSide {
		var across [2]float64
		for k, change := range changes {
			across[k%2] += change * basis[k/2][y]
		}
		for x := range blockSide {
			change := int(math.RoundToEven(across[0]*basis[0][x] + across[1]*basis[1][x]))
			rgb := block[y*stride+4*x:][:3]
			for i, value := range rgb {
				rgb[i] = byte(min(max(int(value)+change, 0), 255))
			}
		}
	}
}
