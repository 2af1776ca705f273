package webdevice

import (
	"crypto/rand"
	"encoding/binary"
	"slices"

	"github.com/relicario-vault/relicario/internal/git/delta"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
)

// minApartSize is the size from which a blob has its own record, and takes memory only while it is used.
const minApartSize = 64 << 10

// A draft is the objects of a segment that is not yet stored.
type draft struct {
	folder  *folder
	order   []gitstore.ID
	entries map[gitstore.ID]entry
	// apart holds large blobs by the names of their records.
	apart map[string][]byte
	bases map[string]treeBase
}

func newDraft(f *folder) *draft {
	return &draft{folder: f, entries: map[gitstore.ID]entry{}, apart: map[string][]byte{}}
}

func (d *draft) find(id gitstore.ID) (entry, bool) {
	if e, exists := d.entries[id]; exists {
		return e, true
	}
	return d.folder.objects.find(id)
}

func (d *draft) add(id gitstore.ID, object gitstore.Object) {
	if _, exists := d.find(id); exists {
		return
	}
	e := entry{kind: kindNumber(object.Kind), payload: object.Data}
	switch {
	case object.Kind == gitstore.KindTree && len(object.Data) >= minDeltaTree:
		e.form, e.payload = d.packTree(id, object.Data)
	case object.Kind == gitstore.KindBlob && len(object.Data) >= minApartSize:
		record := d.folder.record("blobs/" + rand.Text())
		d.apart[record] = object.Data
		e.form = formApart
		e.payload = append(binary.AppendUvarint(nil, uint64(len(object.Data))), record...)
	}
	d.entries[id] = e
	d.order = append(d.order, id)
}

func (d *draft) packTree(id gitstore.ID, tree []byte) (form, []byte) {
	if d.bases == nil {
		d.bases = d.folder.objects.copyBases()
	}
	key := folderKey(tree)
	if base, exists := d.bases[key]; exists {
		payload := slices.Concat(base.id[:], delta.OfTrees(base.data, tree))
		base.spent += len(payload)
		if base.spent < len(tree) {
			d.bases[key] = base
			return formDelta, payload
		}
	}
	d.bases[key] = treeBase{id: id, data: tree}
	return formWhole, tree
}

func (d *draft) encode() []byte {
	size := 0
	for _, e := range d.entries {
		size += idSize + 2 + binary.MaxVarintLen32 + len(e.payload)
	}
	segment := make([]byte, 0, size)
	for _, id := range d.order {
		segment = appendEntry(segment, id, d.entries[id])
	}
	return segment
}

// store writes the objects and a change of the head in one transaction. Only then do the vault's other users in this tab see them.
func (d *draft) store(change func(*head) error) error {
	segment := d.encode()
	ref := d.folder.newSegmentRef(len(segment))
	err := d.folder.updateHead(func(h *head, batch *Batch) error {
		if len(segment) > 0 {
			h.Segments = append(h.Segments, ref)
			batch.Put[ref.Record] = segment
		}
		for record, data := range d.apart {
			batch.Put[record] = data
		}
		return change(h)
	})
	if err != nil || len(segment) == 0 {
		return err
	}
	return d.folder.objects.addSegment(ref.Record, segment)
}

// sizeOf reads no record, and builds no tree.
func sizeOf(e entry) (int64, error) {
	switch e.form {
	case formDelta:
		_, size, err := delta.Sizes(e.payload[idSize:])
		return int64(size), err
	case formApart:
		size, n := binary.Uvarint(e.payload)
		if n <= 0 {
			return 0, ErrDamaged
		}
		return int64(size), nil
	}
	return int64(len(e.payload)), nil
}

// contents takes an entry that has passed sizeOf.
func (d *draft) contents(e entry) ([]byte, error) {
	switch e.form {
	case formDelta:
		return d.applyDelta(gitstore.ID(e.payload[:idSize]), e.payload[idSize:])
	case formApart:
		size, n := binary.Uvarint(e.payload)
		name := string(e.payload[n:])
		if data, isNew := d.apart[name]; isNew {
			return data, nil
		}
		record, err := d.folder.db.Get(name)
		if err == nil && uint64(len(record.Data)) != size {
			err = ErrDamaged
		}
		return record.Data, err
	}
	return e.payload, nil
}

func (d *draft) applyDelta(baseID gitstore.ID, change []byte) ([]byte, error) {
	base, exists := d.folder.objects.find(baseID)
	if !exists || base.form != formWhole {
		base, exists = d.entries[baseID]
	}
	if !exists || base.form != formWhole {
		return nil, ErrDamaged
	}
	return delta.Apply(base.payload, change)
}
