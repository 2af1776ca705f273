package imgsecret

import (
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"testing"
)

// headerClaiming returns a JPEG that ends before its pixels.
func headerClaiming(t *testing.T, width, height uint16) []byte {
	data := encoded(t, landscape(8, 8), 50)
	frame := bytes.Index(data, []byte{0xff, 0xc0})
	binary.BigEndian.PutUint16(data[frame+5:], height)
	binary.BigEndian.PutUint16(data[frame+7:], width)
	return data[:bytes.Index(data, []byte{0xff, markerScan})+14]
}

func TestRefusalsNameCauseAndRemedy(t *testing.T) {
	t.Parallel()
	reference := readFile(t, referencePath)
	oversized := make([]byte, MaxFileSize+1)
	copy(oversized, reference)
	manyScans := slices.Concat(reference[:len(reference)-2], bytes.Repeat([]byte{0xff, markerScan, 0, 2}, maxScans))
	for _, c := range []struct {
		data []byte
		want error
		says string
	}{
		{nil, ErrNotJPEG, "convert it"},
		{[]byte("\x89PNG\r\n\x1a\n"), ErrNotJPEG, "PNG; convert it"},
		{[]byte("\x00\x00\x00\x18ftypheic"), ErrNotJPEG, "HEIC; convert it"},
		{headerClaiming(t, 10_001, 500), ErrSize, "10001x500 pixels and the limit is 10000"},
		{headerClaiming(t, 500, 65_535), ErrSize, "500x65535"},
		{headerClaiming(t, 500, 127), ErrSize, "500x127 pixels and needs at least"},
		{oversized, ErrSize, "64 MiB"},
		{reference[:20], ErrUnreadable, "undamaged"},
		{reference[:len(reference)/2], ErrUnreadable, "undamaged"},
		{manyScans, ErrUnreadable, "65 scans"},
	} {
		_, embedErr := Embed(c.data, secretNamed("a"))
		_, extractErr := Extract(c.data)
		for _, err := range []error{embedErr, extractErr} {
			if !errors.Is(err, c.want) || !strings.Contains(err.Error(), c.says) {
				t.Errorf("got %v; want %q with %q", err, c.want, c.says)
			}
		}
	}
}

func TestEmbedLeavesRoomForACrop(t *testing.T) {
	_, err := Embed(headerClaiming(t, MinSide-1, 500), secretNamed("a"))
	if !errors.Is(err, ErrSize) || !strings.Contains(err.Error(), "319x500 pixels and needs at least 320") {
		t.Errorf("Embed = %v", err)
	}
}

func TestDataAfterThePictureIsIgnored(t *testing.T) {
	video := bytes.Repeat([]byte{0xff, markerScan, 0, 2}, 2*maxScans)
	wantSecret(t, append(readFile(t, referencePath), video...), referenceSecret())
}
