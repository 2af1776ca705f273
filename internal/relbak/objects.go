package relbak

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/relicario-vault/relicario/internal/gitstore"
)

// A tag is read past, since a vault has no use for one.
var kinds = []gitstore.Kind{gitstore.KindCommit, gitstore.KindTree, gitstore.KindBlob, gitstore.KindTag}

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
	if object.Kind == gitstore.KindTag {
		id = object.ID()
	} else {
		id, err = r.store.Add(object)
	}
	r.kinds[id] = object.Kind
	return id, err
}

func (r *reader) readLoose(named gitstore.ID, in io.Reader) error {
	if err := errors.Join(r.count(1), explain(r.inflater.Start(in))); err != nil {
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
	if err := r.admit(size); err != nil {
		return err
	}
	data, err := r.inflater.Rest(size)
	if err != nil {
		return explain(err)
	}
	id, err := r.add(gitstore.Object{Kind: gitstore.Kind(kind), Data: data})
	if err == nil && id != named {
		err = damaged(errors.New("the object's content does not match its id"))
	}
	return err
}
