package delta

import (
	"bytes"
	"encoding/binary"
)

const (
	// maxInsert and maxCopy are the most bytes of one instruction.
	maxInsert = 0x7f
	maxCopy   = 0xffffff
	idSize    = 20
)

// OfTrees makes a delta that builds tree from base. It is right for any bytes, and small for two listings of one folder.
func OfTrees(base, tree []byte) []byte {
	delta := binary.AppendUvarint(nil, uint64(len(base)))
	delta = binary.AppendUvarint(delta, uint64(len(tree)))
	// base[start:at] is yet to be copied.
	start, at := 0, 0
	for len(tree) > 0 {
		entry := firstEntry(tree)
		if bytes.HasPrefix(base[at:], entry) {
			at += len(entry)
			tree = tree[len(entry):]
			continue
		}
		delta = appendCopy(delta, start, at)
		if old := firstEntry(base[at:]); len(old) > 0 && bytes.Compare(nameOf(old), nameOf(entry)) <= 0 {
			at += len(old)
		} else {
			delta = appendInsert(delta, entry)
			tree = tree[len(entry):]
		}
		start = at
	}
	return appendCopy(delta, start, at)
}

// firstEntry is a mode, a space, a name, a zero and an id, or else all that is left.
func firstEntry(tree []byte) []byte {
	end := bytes.IndexByte(tree, 0)
	if end < 0 {
		return tree
	}
	return tree[:min(end+1+idSize, len(tree))]
}

func nameOf(entry []byte) []byte {
	_, rest, _ := bytes.Cut(entry, []byte{' '})
	name, _, _ := bytes.Cut(rest, []byte{0})
	return name
}

func appendCopy(delta []byte, start, end int) []byte {
	for start < end {
		size := min(end-start, maxCopy)
		// All four bytes of the offset follow, and all three of the size.
		delta = append(delta, 0xff)
		delta = binary.LittleEndian.AppendUint32(delta, uint32(start))
		delta = append(delta, byte(size), byte(size>>8), byte(size>>16))
		start += size
	}
	return delta
}

func appendInsert(delta, data []byte) []byte {
	for len(data) > 0 {
		size := min(len(data), maxInsert)
		delta = append(delta, byte(size))
		delta = append(delta, data[:size]...)
		data = data[size:]
	}
	return delta
}
