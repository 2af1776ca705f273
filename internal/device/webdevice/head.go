package webdevice

import (
	"crypto/rand"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/git/gitstore"
)

const (
	// Once a vault has more than maxSmallSegments, they are joined into one. Each record costs an opening vault about a millisecond.
	maxSmallSegments = 32
	smallSegmentSize = 1 << 20
)

// A head is all of a repository but its objects. Each change of the repository replaces it.
type head struct {
	Branch string                 `json:"branch"`
	Remote string                 `json:"remote,omitempty"`
	Refs   map[string]gitstore.ID `json:"refs"`
	// Segments lists the records that hold the objects.
	Segments []segmentRef `json:"segments"`
}

type segmentRef struct {
	Record string `json:"record"`
	Size   int    `json:"size"`
}

func (f *folder) headRecord() string { return f.record("head") }

func (f *folder) newSegmentRef(size int) segmentRef {
	return segmentRef{Record: f.record("objects/" + rand.Text()), Size: size}
}

func (f *folder) writeFirstHead() error {
	data, err := json.Marshal(head{Branch: "refs/heads/main"})
	if err != nil {
		return err
	}
	return put(f.db, f.headRecord(), data)
}

func (f *folder) readHead() (head, error) {
	h, stamp, err := load[head](f.db, f.headRecord())
	if err == nil && stamp == "" {
		err = ErrDamaged
	}
	return h, err
}

func (f *folder) updateHead(change func(*head, *Batch) error) error {
	return update(f.db, f.headRecord(), func(h *head, batch *Batch) error {
		if h.Branch == "" {
			return ErrDamaged
		}
		return change(h, batch)
	})
}

// catchUp reads the head, and each segment that is new to this tab.
func (f *folder) catchUp() (head, error) {
	f.objects.loading.Lock()
	defer f.objects.loading.Unlock()
	var missed string
	for {
		h, err := f.readHead()
		if err != nil {
			return head{}, err
		}
		missing, err := f.loadSegments(h)
		switch {
		case err != nil || missing == "":
			return h, err
		case missing == missed:
			return head{}, fmt.Errorf("%w (%s)", ErrDamaged, missing)
		}
		// Another tab may have just joined it with others.
		missed = missing
	}
}

func (f *folder) loadSegments(h head) (missing string, err error) {
	for _, ref := range h.Segments {
		if f.objects.hasSegment(ref.Record) {
			continue
		}
		record, err := f.db.Get(ref.Record)
		if err != nil || record.Stamp == "" {
			return ref.Record, err
		}
		if err := f.objects.addSegment(ref.Record, record.Data); err != nil {
			return "", err
		}
	}
	return "", nil
}

func smallSegments(h head) []segmentRef {
	return slices.DeleteFunc(slices.Clone(h.Segments), func(ref segmentRef) bool { return ref.Size >= smallSegmentSize })
}

// compactIfDue is called under the vault's lock.
func (f *folder) compactIfDue() error {
	h, err := f.readHead()
	small := smallSegments(h)
	if err != nil || len(small) <= maxSmallSegments {
		return err
	}
	var joined []byte
	for _, ref := range small {
		record, err := f.db.Get(ref.Record)
		if err != nil {
			return err
		}
		if len(record.Data) != ref.Size {
			return fmt.Errorf("%w (%s)", ErrDamaged, ref.Record)
		}
		joined = append(joined, record.Data...)
	}
	ref := f.newSegmentRef(len(joined))
	return f.updateHead(func(h *head, batch *Batch) error {
		h.Segments = slices.DeleteFunc(h.Segments, func(ref segmentRef) bool { return slices.Contains(small, ref) })
		h.Segments = append(h.Segments, ref)
		batch.Put[ref.Record] = joined
		for _, old := range small {
			batch.Delete = append(batch.Delete, old.Record)
		}
		return nil
	})
}
