package imgsecret

import (
	"bytes"
	"encoding/binary"
	"iter"
)

const (
	markerFirstRestart = 0xd0
	markerLastRestart  = 0xd7
	markerStart        = 0xd8
	markerEnd          = 0xd9
	markerScan         = 0xda
	markerEXIF         = 0xe1
)

// segments yields the marker and body of each segment of a JPEG, passing over the
// compressed pixels. It stops at damage, which is for the decoder to report.
func segments(data []byte) iter.Seq2[byte, []byte] {
	return func(yield func(byte, []byte) bool) {
		rest := bytes.TrimPrefix(data, []byte{0xff, markerStart})
		for {
			_, rest, _ = bytes.Cut(rest, []byte{0xff})
			if len(rest) < 3 || rest[0] == markerEnd {
				return
			}
			marker := rest[0]
			if marker == 0 || marker == 0xff || marker >= markerFirstRestart && marker <= markerLastRestart {
				continue // an escape, padding or a restart: none has a body
			}
			end := 1 + int(binary.BigEndian.Uint16(rest[1:]))
			if end < 3 || end > len(rest) || !yield(marker, rest[3:end]) {
				return
			}
			rest = rest[end:]
		}
	}
}

func countScans(data []byte) (scans int) {
	for marker := range segments(data) {
		if marker == markerScan {
			scans++
		}
	}
	return scans
}
