package webdevice

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/relicario-vault/relicario/internal/git/gitstore"
)

// A form says how an entry of a segment holds its object. The values are stored.
type form byte

const (
	// formWhole is the object's bytes.
	formWhole form = iota
	// formDelta is the id of a tree that is stored whole, and a git delta on that.
	formDelta
	// formApart is the object's size as a uvarint, and the name of a record that holds nothing else.
	formApart
)

// kinds gives each its stored number.
var kinds = []gitstore.Kind{gitstore.KindCommit, gitstore.KindTree, gitstore.KindBlob, gitstore.KindTag}

const idSize = len(gitstore.ID{})

// An entry is stored as its id, a byte each for kind and form, the payload's size as a uvarint, and the payload.
type entry struct {
	kind    byte
	form    form
	payload []byte
}

func kindNumber(kind gitstore.Kind) byte { return byte(slices.Index(kinds, kind)) }

func appendEntry(segment []byte, id gitstore.ID, e entry) []byte {
	segment = append(segment, id[:]...)
	segment = append(segment, e.kind, byte(e.form))
	segment = binary.AppendUvarint(segment, uint64(len(e.payload)))
	return append(segment, e.payload...)
}

// readSegment gives entries that share the segment's bytes.
func readSegment(segment []byte, each func(gitstore.ID, entry)) error {
	const headerSize = idSize + 2
	for len(segment) > 0 {
		if len(segment) < headerSize {
			return ErrDamaged
		}
		e := entry{kind: segment[idSize], form: form(segment[idSize+1])}
		size, n := binary.Uvarint(segment[headerSize:])
		if n <= 0 || size > uint64(len(segment)-headerSize-n) {
			return ErrDamaged
		}
		end := headerSize + n + int(size)
		e.payload = segment[headerSize+n : end : end]
		if int(e.kind) >= len(kinds) || e.form > formApart || e.form == formDelta && len(e.payload) < idSize {
			return ErrDamaged
		}
		each(gitstore.ID(segment[:idSize]), e)
		segment = segment[end:]
	}
	return nil
}

// minDeltaTree is the size from which a tree is stored as a delta. Each change of an item makes a new one of its whole folder.
const minDeltaTree = 2 << 10

// A treeBase is a large tree that is stored whole, for later ones of its folder to be deltas on.
type treeBase struct {
	id   gitstore.ID
	data []byte
	// spent is the size of all deltas on it. Once that is its own size, a new base costs less than more of them.
	spent int
}

// folderKey is a tree's first name. Names are random, so trees that share it are almost always of one folder.
func folderKey(tree []byte) string {
	name, _, _ := bytes.Cut(tree, []byte{0})
	return string(name)
}
