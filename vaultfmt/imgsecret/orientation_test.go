package imgsecret

import (
	"encoding/binary"
	"slices"
	"testing"
)

func tiffWithOrientation(tag uint16, bigEndian bool) []byte {
	tiff, order := []byte("II*\x00"), binary.AppendByteOrder(binary.LittleEndian)
	if bigEndian {
		tiff, order = []byte("MM\x00*"), binary.BigEndian
	}
	tiff = order.AppendUint16(order.AppendUint32(tiff, 8), 2)
	for _, entry := range [][2]uint16{{0x0100, 7}, {0x0112, tag}} {
		tiff = order.AppendUint32(order.AppendUint16(order.AppendUint16(tiff, entry[0]), 3), 1)
		tiff = append(order.AppendUint16(tiff, entry[1]), 0, 0)
	}
	return order.AppendUint32(tiff, 0)
}

func withSegment(picture []byte, marker byte, body []byte) []byte {
	head := binary.BigEndian.AppendUint16([]byte{0xff, marker}, uint16(len(body)+2))
	return slices.Concat(picture[:2], head, body, picture[2:])
}

func withOrientation(picture []byte, tag uint16, bigEndian bool) []byte {
	return withSegment(picture, markerEXIF, append([]byte("Exif\x00\x00"), tiffWithOrientation(tag, bigEndian)...))
}

func TestOrientationsAgreeWithImageMagick(t *testing.T) {
	t.Parallel()
	photo := encoded(t, landscape(64, 48), 95)
	for tag := range uint16(9) {
		tagged := withOrientation(photo, tag, tag%2 == 0)
		want := decoded(t, piped(t, tagged, convert("-auto-orient -quality 100")))
		if got := psnr(t, upright(decoded(t, tagged), exifOrientation(tagged)), want); got < 40 {
			t.Errorf("orientation %d: the pictures are %.1f dB apart", tag, got)
		}
	}
}

func TestTaggedOrTurnedCopyReads(t *testing.T) {
	t.Parallel()
	reference := readFile(t, referencePath)
	pixels := decoded(t, reference)
	for o := range orientations {
		wantSecret(t, withOrientation(reference, uint16(o)+1, false), referenceSecret())
		wantSecret(t, encoded(t, upright(pixels, o), 85), referenceSecret())
	}
}

func FuzzEXIF(f *testing.F) {
	whole := tiffWithOrientation(6, true)
	for end := range len(whole) + 1 {
		f.Add(whole[:end])
	}
	f.Add(tiffWithOrientation(9, false))
	f.Add([]byte("II*\x00\xff\xff\xff\xff"))
	f.Fuzz(func(t *testing.T, tiff []byte) {
		if len(tiff) > 60_000 {
			t.Skip("too long for a segment")
		}
		picture := withSegment([]byte{0xff, markerStart}, markerEXIF, append([]byte("Exif\x00\x00"), tiff...))
		tag, o := orientationTag(tiff), exifOrientation(picture)
		if o >= orientations || (o != 0) != (tag >= 2 && tag <= 8) {
			t.Errorf("tag %d gives orientation %d", tag, o)
		}
	})
}
