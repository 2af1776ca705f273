package imgsecret

import (
	"bytes"
	"fmt"
	"image"
	"image/jpeg"
)

const (
	copyQuality = 92
	// trialQuality is below the 85 that a copy is promised to survive, since encoders differ.
	trialQuality = 75
)

// Embed returns a copy of a JPEG photograph that holds secret, upright and without
// metadata. Extract no longer finds any secret that the photograph held before.
// The copy has been read back, both as it is and after a re-compression.
func Embed(photo []byte, secret [32]byte) ([]byte, error) {
	decoded, err := decode(photo, MinSide)
	if err != nil {
		return nil, err
	}
	canvas := upright(decoded, exifOrientation(photo))
	eraseEarlierSecrets(canvas)
	writePayload(canvas, newPayload(secret))
	marked, err := encode(canvas, copyQuality)
	if err != nil {
		return nil, err
	}
	if err := verify(marked, secret); err != nil {
		return nil, err
	}
	return marked, nil
}

// eraseEarlierSecrets deals with a copy that was cropped or turned: its secret
// lies on another block grid, where the new one would not replace it.
func eraseEarlierSecrets(canvas *image.RGBA) {
	for round := range uint64(maxEarlierSecrets) {
		var strongest finding
		for found := range search(luminance(canvas)) {
			if found.strength > strongest.strength {
				strongest = found
			}
		}
		if strongest.grid == (image.Point{}) {
			return // there is none, or it is about to be overwritten
		}
		scramble(canvas, strongest.grid, round)
	}
}

func verify(marked []byte, secret [secretSize]byte) error {
	decoded, err := decode(marked, MinSide)
	if err != nil {
		return fmt.Errorf("the copy with the secret: %w", err)
	}
	readBack := false
	for found := range search(luminance(decoded)) {
		if found.secret != secret {
			return unsuitable("an earlier secret in it could not be erased")
		}
		readBack = true
	}
	if !readBack {
		return unsuitable("the secret did not read back")
	}
	recompressed, err := encode(decoded, trialQuality)
	if err != nil {
		return err
	}
	if got, err := Extract(recompressed); err != nil || got != secret {
		return unsuitable("the secret did not survive a trial re-compression")
	}
	return nil
}

func encode(picture image.Image, quality int) ([]byte, error) {
	var out bytes.Buffer
	if err := jpeg.Encode(&out, picture, &jpeg.Options{Quality: quality}); err != nil {
		return nil, unsuitable(err.Error())
	}
	return out.Bytes(), nil
}

func unsuitable(cause string) error {
	return fmt.Errorf("%w: %s; choose another photograph", ErrUnsuitable, cause)
}
