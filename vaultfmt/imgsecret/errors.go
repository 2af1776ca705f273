package imgsecret

import "errors"

// Every error of this package wraps one of these.
var (
	// ErrNotJPEG means that the data is in another format.
	ErrNotJPEG = errors.New("not a JPEG picture")
	// ErrUnreadable means that a JPEG is damaged, or of a rare kind such as 12-bit.
	ErrUnreadable = errors.New("the JPEG cannot be decoded")
	// ErrSize means that a picture has too few pixels, or too many pixels or bytes.
	ErrSize = errors.New("the picture's size is out of range")
	// ErrNoSecret means that nothing in the picture passes the checksum.
	ErrNoSecret = errors.New("the picture holds no secret")
	// ErrUnsuitable means that Embed could not make a copy that reads back reliably.
	ErrUnsuitable = errors.New("the picture cannot hold a secret reliably")
)
