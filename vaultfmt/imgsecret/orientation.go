package imgsecret

import (
	"bytes"
	"encoding/binary"
)

// An orientation is what must be done to stored pixels to show them upright:
// first the mirrorings, then the swap of the axes. The zero value does nothing.
type orientation uint8

const (
	mirrorX orientation = 1 << iota
	mirrorY
	swapAxes
	orientations // how many there are
)

// apply returns where (x, y) of a grid of the given size ends up.
func (o orientation) apply(x, y, width, height int) (int, int) {
	if o&mirrorX != 0 {
		x = width - 1 - x
	}
	if o&mirrorY != 0 {
		y = height - 1 - y
	}
	if o&swapAxes != 0 {
		return y, x
	}
	return x, y
}

// exifOrientation reads a JPEG's tag. Like a viewer, it takes a missing or damaged one as upright.
func exifOrientation(data []byte) orientation {
	for marker, body := range segments(data) {
		if tiff, ok := bytes.CutPrefix(body, []byte("Exif\x00\x00")); ok && marker == markerEXIF {
			byTag := [...]orientation{
				2: mirrorX, 3: mirrorX | mirrorY, 4: mirrorY,
				5: swapAxes, 6: mirrorY | swapAxes, 7: mirrorX | mirrorY | swapAxes, 8: mirrorX | swapAxes,
			}
			if tag := orientationTag(tiff); tag < len(byTag) {
				return byTag[tag]
			}
			break
		}
	}
	return 0
}

// orientationTag returns the tag's value in the first TIFF directory, or 0.
func orientationTag(tiff []byte) int {
	const headerSize, entrySize, tagOrientation, typeShort = 8, 12, 0x0112, 3
	if len(tiff) < headerSize {
		return 0
	}
	var order binary.ByteOrder
	switch string(tiff[:4]) {
	case "II*\x00":
		order = binary.LittleEndian
	case "MM\x00*":
		order = binary.BigEndian
	default:
		return 0
	}
	directory := int64(order.Uint32(tiff[4:]))
	if directory+2 > int64(len(tiff)) {
		return 0
	}
	entries := tiff[directory+2:]
	for left := order.Uint16(tiff[directory:]); left > 0 && len(entries) >= entrySize; left-- {
		if order.Uint16(entries) == tagOrientation && order.Uint16(entries[2:]) == typeShort {
			return int(order.Uint16(entries[8:]))
		}
		entries = entries[entrySize:]
	}
	return 0
}
