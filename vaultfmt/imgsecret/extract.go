package imgsecret

import "fmt"

// Extract returns the secret in a JPEG that Embed made, or in an edited copy of
// one. It tries all eight orientations, so an EXIF tag may be right, wrong or gone.
func Extract(picture []byte) ([32]byte, error) {
	decoded, err := decode(picture, tileSide)
	if err != nil {
		return [32]byte{}, err
	}
	for found := range search(luminance(decoded)) {
		return found.secret, nil
	}
	return [32]byte{}, fmt.Errorf("%w; use the copy that was made from your photograph, not the original, "+
		"and not one that was resized or heavily compressed", ErrNoSecret)
}
