package imgsecret

import (
	"bytes"
	"errors"
	"image"
	"image/jpeg"
	"slices"
	"testing"
)

// The reference is Embed's copy of landscape(320, 320). Never make it anew: it
// stands for the pictures that people already have.
const referencePath = "testdata/reference-v1.jpg"

func referenceSecret() (secret [32]byte) {
	for i := range secret {
		secret[i] = byte(i)
	}
	return secret
}

func TestReferencePictureGivesItsSecret(t *testing.T) {
	wantSecret(t, readFile(t, referencePath), referenceSecret())
}

func TestPictureWithoutASecretIsRefused(t *testing.T) {
	t.Parallel()
	miswritten := newPayload(referenceSecret())
	miswritten[secretSize] ^= 0xff
	miswritten[secretSize+1] ^= 0xff
	badChecksum := landscape(tileSide, tileSide)
	writePayload(badChecksum, miswritten)
	for name, picture := range map[string]image.Image{
		"landscape":    landscape(200, 150),
		"black":        image.NewGray(image.Rect(0, 0, tileSide, tileSide)),
		"bad checksum": badChecksum,
	} {
		if got, err := Extract(encoded(t, picture, 92)); !errors.Is(err, ErrNoSecret) || got != [32]byte{} {
			t.Errorf("%s: Extract = %x, %v", name, got, err)
		}
	}
}

func TestOnlyTheClosestVotesAreOverturned(t *testing.T) {
	want := newPayload(referenceSecret())
	for _, wrong := range []int{0, 1, doubtfulBits, doubtfulBits + 1} {
		var votes [payloadBits]float64
		for bit := range votes {
			votes[bit] = 1 - 2*float64(want[bit/8]>>(7-bit%8)&1)
		}
		for i := range wrong {
			votes[29*i] *= -0.1
		}
		if got, ok := electPayload(votes); ok != (wrong <= doubtfulBits) || ok && got != want {
			t.Errorf("%d wrong votes: got %x, %v", wrong, got, ok)
		}
	}
}

func FuzzExtract(f *testing.F) {
	small := encoded(f, decoded(f, readFile(f, referencePath)).SubImage(image.Rect(0, 0, 136, 136)), 85)
	f.Add(small)
	f.Add(withOrientation(small, 6, true))
	f.Add(small[:700])
	f.Fuzz(func(t *testing.T, data []byte) {
		if header, err := jpeg.DecodeConfig(bytes.NewReader(data)); err == nil && header.Width*header.Height > 1<<20 {
			t.Skip("a large picture only slows the fuzzer")
		}
		secret, err := Extract(data)
		refused := slices.ContainsFunc([]error{ErrNotJPEG, ErrUnreadable, ErrSize, ErrNoSecret},
			func(sentinel error) bool { return errors.Is(err, sentinel) })
		if refused && secret != [32]byte{} || !refused && secret != referenceSecret() {
			t.Errorf("Extract = %x, %v", secret, err)
		}
	})
}

func BenchmarkExtract12Megapixels(b *testing.B) {
	photo := encoded(b, landscape(4000, 3000), 92)
	marked := embedded(b, photo, referenceSecret())
	// A cut of one pixel gives the last block grid that the search tries.
	cropped := encoded(b, decoded(b, marked).SubImage(image.Rect(1, 1, 4000, 3000)), 85)
	for _, c := range []struct {
		name    string
		picture []byte
		want    error
	}{{"untouched", marked, nil}, {"cropped", cropped, nil}, {"no secret", photo, ErrNoSecret}} {
		b.Run(c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Extract(c.picture); !errors.Is(err, c.want) {
					b.Fatal(err)
				}
			}
		})
	}
}
