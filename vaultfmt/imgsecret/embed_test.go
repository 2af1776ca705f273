package imgsecret

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"math/rand/v2"
	"testing"
)

func TestAwkwardPicturesHoldASecret(t *testing.T) {
	noise := rand.New(rand.NewPCG(3, 4))
	for name, paint := range map[string]func(x, y int) color.RGBA{
		"white":    func(_, _ int) color.RGBA { return color.RGBA{255, 255, 255, 255} },
		"black":    func(_, _ int) color.RGBA { return color.RGBA{0, 0, 0, 255} },
		"pure red": func(_, _ int) color.RGBA { return color.RGBA{255, 0, 0, 255} },
		"black and white noise": func(_, _ int) color.RGBA {
			value := byte(255 * noise.IntN(2))
			return color.RGBA{value, value, value, 255}
		},
	} {
		photo := encoded(t, painted(MinSide, MinSide, paint), 95)
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			marked := embedded(t, photo, secretNamed(name))
			cropped := piped(t, marked, convert(crop(image.Pt(MinSide, MinSide), 10, 10, 10, 10)+" -quality 85"))
			wantSecret(t, cropped, secretNamed(name))
		})
	}
}

func TestEveryKindOfJPEGKeepsItsLooks(t *testing.T) {
	for _, options := range []string{"-colorspace Gray", "-colorspace CMYK", "-interlace Plane -sampling-factor 2x1"} {
		t.Run(options, func(t *testing.T) {
			t.Parallel()
			photo := piped(t, encoded(t, landscape(MinSide+3, MinSide+5), 95), convert(options))
			marked := embedded(t, photo, secretNamed(options))
			wantSecret(t, marked, secretNamed(options))
			shown := piped(t, photo, convert("-colorspace sRGB -quality 100"))
			if got := psnr(t, decoded(t, shown), decoded(t, marked)); got < 38 {
				t.Errorf("the copy is %.1f dB from the photograph", got)
			}
		})
	}
}

func TestANewSecretReplacesTheOld(t *testing.T) {
	t.Parallel()
	first := embedded(t, encoded(t, landscape(MinSide+8, MinSide+8), 95), secretNamed("old"))
	pixels := decoded(t, first)
	for name, photo := range map[string][]byte{
		"untouched": first,
		"turned":    withOrientation(first, 6, false),
		"cropped":   encoded(t, pixels.SubImage(image.Rect(4, 3, MinSide+8, MinSide+8)), 95),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			wantSecret(t, photo, secretNamed("old"))
			second := embedded(t, photo, secretNamed("new"))
			wantSecret(t, second, secretNamed("new"))
			for found := range search(luminance(decoded(t, second))) {
				if found.secret != secretNamed("new") {
					t.Errorf("the old secret is still at %v", found.grid)
				}
			}
		})
	}
}

func TestVerifyRefusesACopyWithoutTheSecret(t *testing.T) {
	t.Parallel()
	for name, picture := range map[string][]byte{
		"no secret":      encoded(t, landscape(MinSide, MinSide), 95),
		"another secret": readFile(t, referencePath),
	} {
		if err := verify(picture, secretNamed("wanted")); !errors.Is(err, ErrUnsuitable) {
			t.Errorf("%s: verify = %v", name, err)
		}
	}
}

func TestCopyIsUprightAndHasNoMetadata(t *testing.T) {
	t.Parallel()
	marked := embedded(t, withOrientation(encoded(t, landscape(MinSide+9, MinSide), 95), 6, true), secretNamed("a"))
	if size := decoded(t, marked).Rect.Size(); size != image.Pt(MinSide, MinSide+9) {
		t.Errorf("the copy is %v", size)
	}
	if bytes.Contains(marked, []byte("Exif")) {
		t.Error("the copy has EXIF data")
	}
}

func BenchmarkEmbed12Megapixels(b *testing.B) {
	photo := encoded(b, landscape(4000, 3000), 92)
	b.ReportAllocs()
	for b.Loop() {
		embedded(b, photo, secretNamed("a"))
	}
}
