package relbak

import (
	"bufio"
	"errors"
	"fmt"

	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/gitstore/delta"
)

// A pack is read once, and each object goes to the store as soon as it can be built.
type pack struct {
	*reader
	scanner *gitstore.PackScanner
	ids     map[int64]gitstore.ID
	// waiting holds the deltas whose base is yet to come, as in a thin pack that git has completed.
	waiting      map[gitstore.DeltaBase][]waitingDelta
	waitingBytes int
}

type waitingDelta struct {
	offset int64
	data   []byte
}

func (r *reader) readPack(in *bufio.Reader) error {
	scanner, err := gitstore.ScanPack(in)
	if err != nil {
		return explain(err)
	}
	if err := r.count(scanner.Count); err != nil {
		return err
	}
	p := &pack{reader: r, scanner: scanner, ids: map[int64]gitstore.ID{}, waiting: map[gitstore.DeltaBase][]waitingDelta{}}
	for range scanner.Count {
		if err := p.readEntry(); err != nil {
			return err
		}
	}
	if _, err := scanner.End(); err != nil {
		return explain(err)
	} else if len(p.waiting) > 0 {
		return damaged(errors.New("a delta's base is missing, or deltas form a cycle"))
	}
	return nil
}

func (p *pack) readEntry() error {
	h, err := p.scanner.Next()
	if err != nil {
		return explain(err)
	}
	if err := p.admit(h.Size); err != nil {
		return err
	}
	data, err := p.scanner.Inflate(h.Size)
	if err != nil {
		return explain(err)
	}
	if h.Kind != "" {
		id, err := p.add(gitstore.Object{Kind: h.Kind, Data: data})
		if err != nil {
			return err
		}
		p.ids[h.Offset] = id
		return p.resolve(gitstore.DeltaBase{Offset: h.Offset}, gitstore.DeltaBase{ID: id})
	}
	p.waiting[h.Base] = append(p.waiting[h.Base], waitingDelta{h.Offset, data})
	if p.waitingBytes += cap(data); p.waitingBytes > MaxObjectSize {
		return fmt.Errorf("the deltas that come before their base are over the limit of %d MiB", MaxObjectSize>>20)
	}
	return p.resolve(h.Base)
}

// resolve builds what waits for those of the bases that are here, and then what waits for that.
func (p *pack) resolve(bases ...gitstore.DeltaBase) error {
	for ; len(bases) > 0; bases = bases[1:] {
		from := bases[0].ID
		if from.IsZero() {
			from = p.ids[bases[0].Offset]
		}
		if p.kinds[from] == "" {
			continue
		}
		for _, d := range p.waiting[bases[0]] {
			id, err := p.apply(from, d.data)
			if err != nil {
				return err
			}
			p.ids[d.offset] = id
			p.waitingBytes -= cap(d.data)
			bases = append(bases, gitstore.DeltaBase{Offset: d.offset}, gitstore.DeltaBase{ID: id})
		}
		delete(p.waiting, bases[0])
	}
	return nil
}

func (p *pack) apply(from gitstore.ID, change []byte) (gitstore.ID, error) {
	if p.kinds[from] == gitstore.KindTag {
		return from, nil
	}
	baseSize, size, err := delta.Sizes(change)
	if err != nil {
		return gitstore.ID{}, damaged(err)
	}
	// Reading a large base is work too, however little comes of it.
	if err := p.admit(max(baseSize, size)); err != nil {
		return gitstore.ID{}, err
	}
	object, err := gitstore.ReadObject(p.store, from, p.kinds[from])
	if err != nil {
		return gitstore.ID{}, err
	}
	if object.Data, err = delta.Apply(object.Data, change); err != nil {
		return gitstore.ID{}, damaged(err)
	}
	return p.add(object)
}
