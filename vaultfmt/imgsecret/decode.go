package imgsecret

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
)

// IsJPEG reports whether data begins as a JPEG does. Three bytes are enough to tell.
func IsJPEG(data []byte) bool {
	return bytes.HasPrefix(data, []byte{0xff, markerStart, 0xff})
}

// decode checks every limit before it pays for the pixels.
func decode(data []byte, minSide int) (image.Image, error) {
	if !IsJPEG(data) {
		return nil, notJPEG(data)
	}
	if err := checkFileSize(data); err != nil {
		return nil, err
	}
	header, err := jpeg.DecodeConfig(bytes.NewReader(data))
	if err != nil {
		return nil, unreadable(err)
	}
	if err := checkSides(header.Width, header.Height, minSide); err != nil {
		return nil, err
	}
	if scans := countScans(data); scans > maxScans {
		return nil, unreadable(fmt.Errorf("it has %d scans and the limit is %d", scans, maxScans))
	}
	picture, err := jpeg.Decode(bytes.NewReader(data))
	if err != nil {
		return nil, unreadable(err)
	}
	return picture, nil
}

func unreadable(cause error) error {
	return fmt.Errorf("%w (%w); use an undamaged copy, or save it again as an ordinary JPEG", ErrUnreadable, cause)
}

func notJPEG(data []byte) error {
	for _, format := range []struct {
		name, magic string
		at          int
	}{
		{"PNG", "\x89PNG", 0},
		{"GIF", "GIF8", 0},
		{"WebP", "WEBP", 8},
		{"AVIF", "ftypavif", 4},
		{"HEIC", "ftyphei", 4},
		{"HEIF", "ftypmif1", 4},
		{"TIFF", "II*\x00", 0},
		{"TIFF", "MM\x00*", 0},
	} {
		if len(data) > format.at && bytes.HasPrefix(data[format.at:], []byte(format.magic)) {
			return fmt.Errorf("%w: its format is %s; convert it to JPEG without resizing it", ErrNotJPEG, format.name)
		}
	}
	return fmt.Errorf("%w; if it is a picture in another format, convert it to JPEG without resizing it", ErrNotJPEG)
}
