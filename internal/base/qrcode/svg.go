package qrcode

import (
	"errors"
	"fmt"
	"image/color"
	"strings"

	"github.com/boombuler/barcode/qr"
)

// An Outline is a QR code as a square of Side modules, with its light border. Path is the SVG path of the dark ones.
type Outline struct {
	Side int
	Path string
}

// Trace encodes text. Paper gets creased, so it corrects more errors than [Blocks]. Upper case makes a smaller code.
func Trace(text string) (Outline, error) {
	code, err := qr.Encode(text, qr.M, qr.Auto)
	if err != nil {
		return Outline{}, errors.New("the text is too long for a QR code")
	}
	side := code.Bounds().Dx()
	isDark := func(x, y int) bool { return x < side && color.GrayModel.Convert(code.At(x, y)) == (color.Gray{}) }
	var path strings.Builder
	for y := range side {
		for x := 0; x < side; x++ {
			start := x
			for isDark(x, y) {
				x++
			}
			if x > start {
				fmt.Fprintf(&path, "M%d %dh%dv1H%[1]dz", start+quietZone, y+quietZone, x-start)
			}
		}
	}
	return Outline{side + 2*quietZone, path.String()}, nil
}

// SVG draws the [Trace] of text as an element for an HTML page, which gives it its size.
func SVG(text string) (string, error) {
	outline, err := Trace(text)
	if err != nil {
		return "", err
	}
	return fmt.Sprintf(`<svg role="img" aria-label="QR code" viewBox="0 0 %[1]d %[1]d" shape-rendering="crispEdges">`+
		`<rect width="%[1]d" height="%[1]d" fill="#fff"/><path fill="#000" d="%s"/></svg>`, outline.Side, outline.Path), nil
}
