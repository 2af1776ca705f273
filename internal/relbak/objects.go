package relbak

import (
	"bytes"
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/relicario-vault/relicario/internal/gitstore"
)

// kindTag is read past, since a vault has no use for tags.
const kindTag gitstore.Kind = "tag"

// kinds is in the order of a pack's entry types.
var kinds = []gitstore.Kind{gitstore.KindCommit, gitstore.KindTree, gitstore.KindBlob, kindTag}

// admit comes before any memory is taken for an object or a delta.
func (r *reader) admit(size uint64) error {
	if size > MaxObjectSize {
		return fmt.Errorf("an object is over the limit of %d MiB", MaxObjectSize>>20)
	}
	return r.content.spend(int64(size) + objectOverhead)
}

func (r *reader) count(objects int64) error {
	if objects > int64(MaxObjects-r.objects) {
		return fmt.Errorf("the archive is over the limit of %d objects", MaxObjects)
	}
	r.objects += int(objects)
	return nil
}

func (r *reader) add(object gitstore.Object) (id gitstore.ID, err error) {
	if object.Kind == kindTag {
		id = object.ID()
	} else {
		id, err = r.store.Add(object)
	}
	r.kinds[id] = object.Kind
	return id, err
}

// startInflating reuses the inflater, which costs more to set up than a small object does to read.
func (r *reader) startInflating(in io.Reader) (err error) {
	if r.inflater != nil {
		return explain(r.inflater.(zlib.Resetter).Reset(in, nil))
	}
	r.inflater, err = zlib.NewReader(in)
	return explain(err)
}

// inflate reads the rest of the zlib stream, which must be size bytes.
func (r *reader) inflate(size uint64) ([]byte, error) {
	if err := r.admit(size); err != nil {
		return nil, err
	}
	// The spare room lets the buffer see the end without growing.
	data := bytes.NewBuffer(make([]byte, 0, size+bytes.MinRead))
	n, err := data.ReadFrom(io.LimitReader(r.inflater, int64(size)+1))
	if err == nil && uint64(n) != size {
		err = errors.New("an object is not of the size that it states")
	}
	return data.Bytes(), explain(err)
}

func (r *reader) readLoose(named gitstore.ID, in io.Reader) error {
	if err := errors.Join(r.count(1), r.startInflating(in)); err != nil {
		return err
	}
	var header []byte
	for next := make([]byte, 1); len(header) < 32; header = append(header, next[0]) {
		if _, err := io.ReadFull(r.inflater, next); err != nil {
			return explain(err)
		}
		if next[0] == 0 {
			break
		}
	}
	kind, digits, _ := strings.Cut(string(header), " ")
	size, err := strconv.ParseUint(digits, 10, 64)
	if err != nil || !slices.Contains(kinds, gitstore.Kind(kind)) {
		return damaged(errors.New("this is not a git object"))
	}
	data, err := r.inflate(size)
	if err != nil {
		return err
	}
	id, err := r.add(gitstore.Object{Kind: gitstore.Kind(kind), Data: data})
	if err == nil && id != named {
		err = damaged(errors.New("the object's content does not match its id"))
	}
	return err
}
