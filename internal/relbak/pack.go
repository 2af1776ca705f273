package relbak

import (
	"bufio"
	"bytes"
	"crypto/sha1"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"io"

	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/gitstore/delta"
)

// The types of entry that are not objects in themselves.
const (
	deltaByOffset = 6
	deltaByID     = 7
)

// A pack is read once from start to end (see gitformat-pack), without its index.
// Go-git's parser would do that too, but takes no limit on what it unpacks.
type pack struct {
	*reader
	in  *packStream
	ids map[int64]gitstore.ID
	// waiting holds the deltas whose base is yet to come, as in a thin pack that git has completed.
	waiting      map[base][]waitingDelta
	waitingBytes int
}

// A base is named either by its offset or by its id.
type base struct {
	offset int64
	id     gitstore.ID
}

type waitingDelta struct {
	offset int64
	data   []byte
}

func (r *reader) readPack(in *bufio.Reader) error {
	p := &pack{reader: r, in: &packStream{in: in, hash: sha1.New()}, ids: map[int64]gitstore.ID{}, waiting: map[base][]waitingDelta{}}
	var header [12]byte
	if _, err := io.ReadFull(p.in, header[:]); err != nil {
		return explain(err)
	}
	if !bytes.HasPrefix(gitstore.PackHeader(0), header[:8]) {
		return damaged(errors.New("this is not a git pack"))
	}
	count := int64(binary.BigEndian.Uint32(header[8:]))
	if err := r.count(count); err != nil {
		return err
	}
	for range count {
		if err := p.readEntry(); err != nil {
			return err
		}
	}
	var sum [sha1.Size]byte
	switch _, err := io.ReadFull(in, sum[:]); {
	case err != nil:
		return explain(err)
	case !bytes.Equal(sum[:], p.in.sum()):
		return damaged(errors.New("the pack does not match its checksum"))
	case len(p.waiting) > 0:
		return damaged(errors.New("a delta's base is missing, or deltas form a cycle"))
	}
	return nil
}

func (p *pack) readEntry() error {
	offset := p.in.offset
	entryType, size, from, err := p.readEntryHeader()
	if err != nil {
		return explain(err)
	}
	if err := p.startInflating(p.in); err != nil {
		return err
	}
	data, err := p.inflate(size)
	if err != nil {
		return err
	}
	if entryType <= len(kinds) {
		id, err := p.add(gitstore.Object{Kind: kinds[entryType-1], Data: data})
		if err != nil {
			return err
		}
		p.ids[offset] = id
		return p.resolve(base{offset: offset}, base{id: id})
	}
	p.waiting[from] = append(p.waiting[from], waitingDelta{offset, data})
	if p.waitingBytes += cap(data); p.waitingBytes > MaxObjectSize {
		return fmt.Errorf("the deltas that come before their base are over the limit of %d MiB", MaxObjectSize>>20)
	}
	return p.resolve(from)
}

func (p *pack) readEntryHeader() (entryType int, size uint64, from base, err error) {
	offset := p.in.offset
	first, err := p.in.ReadByte()
	entryType, size = int(first>>4&7), uint64(first&0x0f)
	if err == nil && first >= 0x80 {
		var high uint64
		high, err = binary.ReadUvarint(p.in)
		size |= min(high, 1<<56) << 4
	}
	switch {
	case err != nil:
	case entryType == deltaByOffset:
		var distance int64
		distance, err = delta.ReadDistance(p.in)
		from.offset = offset - distance
	case entryType == deltaByID:
		_, err = io.ReadFull(p.in, from.id[:])
	case entryType == 0 || entryType > len(kinds):
		err = errors.New("the pack has an entry of no known type")
	}
	return entryType, size, from, err
}

// resolve builds what waits for those of the bases that are here, and then what waits for that.
func (p *pack) resolve(bases ...base) error {
	for ; len(bases) > 0; bases = bases[1:] {
		from := bases[0].id
		if from.IsZero() {
			from = p.ids[bases[0].offset]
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
			bases = append(bases, base{offset: d.offset}, base{id: id})
		}
		delete(p.waiting, bases[0])
	}
	return nil
}

func (p *pack) apply(from gitstore.ID, change []byte) (gitstore.ID, error) {
	if p.kinds[from] == kindTag {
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

// A packStream counts and hashes what is read. It has ReadByte so that zlib does not read ahead.
type packStream struct {
	in     *bufio.Reader
	offset int64
	hash   hash.Hash
	// unhashed gathers single bytes, which are slow to hash one by one.
	unhashed []byte
}

func (s *packStream) Read(p []byte) (int, error) {
	n, err := s.in.Read(p)
	s.took(p[:n]...)
	return n, err
}

func (s *packStream) ReadByte() (byte, error) {
	b, err := s.in.ReadByte()
	if err == nil {
		s.took(b)
	}
	return b, err
}

func (s *packStream) took(data ...byte) {
	s.offset += int64(len(data))
	if s.unhashed = append(s.unhashed, data...); len(s.unhashed) >= 4096 {
		s.hash.Write(s.unhashed)
		s.unhashed = s.unhashed[:0]
	}
}

// sum ends the hashing.
func (s *packStream) sum() []byte {
	s.hash.Write(s.unhashed)
	return s.hash.Sum(nil)
}
