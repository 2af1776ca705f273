package imgsecret

import "fmt"

const (
	// MinSide is the least width and height, in pixels, that Embed accepts.
	// Extract accepts as few as 128, so that a cropped copy still reads.
	MinSide = 320
	// MaxSide is the greatest width and height of a picture, in pixels.
	MaxSide = 10_000
	// MaxFileSize is the greatest length of a picture's file, in bytes.
	MaxFileSize = 64 << 20

	// Each scan of a progressive JPEG costs a pass over the picture, yet may
	// take only a few bytes. Encoders write about ten.
	maxScans = 64
	// A search samples about this many pixels; more would add only time.
	maxSearchedPixels = 4 << 20
	// Embed erases at most this many earlier secrets. Its own copies hold one.
	maxEarlierSecrets = 4
)

func checkFileSize(data []byte) error {
	if len(data) > MaxFileSize {
		return fmt.Errorf("%w: it takes %d bytes and the limit is %d (%d MiB); use a smaller picture",
			ErrSize, len(data), MaxFileSize, MaxFileSize>>20)
	}
	return nil
}

func checkSides(width, height, minSide int) error {
	switch {
	case max(width, height) > MaxSide:
		return fmt.Errorf("%w: it is %dx%d pixels and the limit is %d a side; use a smaller picture",
			ErrSize, width, height, MaxSide)
	case min(width, height) < minSide:
		return fmt.Errorf("%w: it is %dx%d pixels and needs at least %d a side; use a larger picture",
			ErrSize, width, height, minSide)
	}
	return nil
}
