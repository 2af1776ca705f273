package checkout

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/format/idxfile"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/gitstore/delta"
	"github.com/relicario-vault/relicario/internal/gitstore/odb"
)

// packLimits bound what a server's pack can cost. One object or delta is bounded by hooks.MaxBlobSize.
type packLimits struct {
	// objects bounds the tables that are kept in memory.
	objects int64
	// The deltas may build freeBytes plus expansion times the pack's size. A commit of
	// a kilobyte replaces a folder's whole listing, which is 5 MB at 100,000 items.
	freeBytes, expansion int64
	// heldBytes bounds the bases that are in memory at one time.
	heldBytes int
	// depth bounds a chain of deltas.
	depth int
}

// The depth is the most that git can write.
var fetchLimits = packLimits{objects: 10_000_000, freeBytes: 1 << 30, expansion: 20_000, heldBytes: 1 << 30, depth: 4095}

// Receive stores a pack from a server, or none of it. Each object is named by hashing it here.
func (r *Repo) Receive(pack io.Reader) error { return r.receive(pack, fetchLimits) }

func (r *Repo) receive(pack io.Reader, limits packLimits) error {
	return r.withTempPack(func(file *os.File) error {
		p := &receivedPack{limits: limits, held: r.DB, file: file, named: map[gitstore.ID]bool{}, waiting: map[gitstore.DeltaBase][]packedDelta{}}
		switch err := p.read(pack); {
		case failure.FromDisk(err):
			return err // The disk failed, and the pack may be sound.
		case err != nil:
			return failure.Corrupt.Errorf("the server's pack is refused, and nothing was taken from it: %w\n"+
				"Ask the operator to check the vault with relicario-server verify", err)
		case !p.isSmall():
			return keepPack(file, &p.index, r.git("objects", "pack"))
		}
		for _, object := range p.small {
			if _, err := r.Add(object); err != nil {
				return err
			}
		}
		return r.Flush()
	})
}

// A receivedPack is read twice: all of it as it arrives, and then its deltas and their bases from the file.
type receivedPack struct {
	limits packLimits
	held   *odb.DB
	file   *os.File
	index  idxfile.Writer
	named  map[gitstore.ID]bool
	// whole lists the entries that are no deltas, and waiting the others by their base.
	whole   []packedObject
	waiting map[gitstore.DeltaBase][]packedDelta
	// small has the objects of a pack that is not worth keeping as one.
	small        []gitstore.Object
	count, bytes int64

	buffer   *bufio.Reader
	inflater gitstore.Inflater
}

// A span is where an entry's zlib stream starts, and what it inflates to.
type span struct {
	start int64
	size  uint64
}

type packedObject struct {
	span
	offset int64
	id     gitstore.ID
	kind   gitstore.Kind
}

type packedDelta struct {
	span
	offset int64
	crc    uint32
}

func (p *receivedPack) isSmall() bool { return p.count < packFrom && p.bytes <= maxPendingBytes }

func (p *receivedPack) read(pack io.Reader) error {
	p.buffer = bufio.NewReaderSize(io.TeeReader(pack, p.file), 64<<10)
	scanner, err := gitstore.ScanPack(p.buffer)
	if err != nil {
		return err
	}
	if p.count = scanner.Count; p.count > p.limits.objects {
		return fmt.Errorf("it is over the limit of %d objects", p.limits.objects)
	}
	_ = p.index.OnHeader(uint32(p.count))
	var built int64
	for range p.count {
		size, err := p.readEntry(scanner)
		if err != nil {
			return err
		}
		built += int64(size)
	}
	end := scanner.Offset()
	sum, err := scanner.End()
	if err != nil {
		return err
	}
	if _, err := p.buffer.ReadByte(); !errors.Is(err, io.EOF) {
		return errors.Join(err, errors.New("it does not end at its checksum"))
	}
	if built > p.limits.freeBytes+p.limits.expansion*end {
		return fmt.Errorf("its deltas build over %d times its size, which is the limit", p.limits.expansion)
	}
	borrowed, err := p.resolveDeltas()
	if err == nil && len(borrowed) > 0 && !p.isSmall() {
		sum, err = p.complete(borrowed, end)
	}
	return errors.Join(err, p.index.OnFooter(plumbing.Hash(sum)))
}

var errTooLarge = fmt.Errorf("an object is over the limit of %d MiB", hooks.MaxBlobSize>>20)

// readEntry returns the size of what a delta will build.
func (p *receivedPack) readEntry(scanner *gitstore.PackScanner) (built uint64, err error) {
	h, err := scanner.Next()
	if err != nil {
		return 0, err
	} else if h.Size > hooks.MaxBlobSize {
		return 0, errTooLarge
	}
	at := span{scanner.Offset(), h.Size}
	data, err := scanner.Inflate(h.Size)
	if err != nil {
		return 0, err
	}
	if h.Kind != "" {
		id, err := p.name(gitstore.Object{Kind: h.Kind, Data: data}, h.Offset, scanner.CRC())
		p.whole = append(p.whole, packedObject{at, h.Offset, id, h.Kind})
		return 0, err
	}
	p.waiting[h.Base] = append(p.waiting[h.Base], packedDelta{at, h.Offset, scanner.CRC()})
	if _, built, err = delta.Sizes(data); built > hooks.MaxBlobSize {
		return 0, errTooLarge
	}
	return built, err
}

// name hashes as git does, which notices the known way of making collisions.
func (p *receivedPack) name(object gitstore.Object, offset int64, crc uint32) (gitstore.ID, error) {
	kind, _ := plumbing.ParseObjectType(string(object.Kind))
	id := gitstore.ID(plumbing.ComputeHash(kind, object.Data))
	if object.Kind == gitstore.KindTag || p.named[id] {
		return id, fmt.Errorf("the object %s is a tag, or comes twice", id)
	}
	p.named[id], p.bytes = true, p.bytes+int64(len(object.Data))
	if p.index.Add(plumbing.Hash(id), uint64(offset), crc); p.isSmall() {
		p.small = append(p.small, object)
	}
	return id, nil
}

// resolveDeltas returns the bases that the pack lacks, and the repository has.
func (p *receivedPack) resolveDeltas() ([]gitstore.ID, error) {
	p.buffer = bufio.NewReader(nil)
	for _, o := range p.whole {
		deltas := p.takeDeltas(o.offset, o.id)
		if len(deltas) == 0 {
			continue
		}
		data, err := p.reread(o.span)
		if err == nil {
			err = p.resolve(pendingBase{gitstore.Object{Kind: o.kind, Data: data}, deltas, 0})
		}
		if err != nil {
			return nil, err
		}
	}
	borrowed, err := p.resolveThin()
	if err == nil && len(p.waiting) > 0 {
		err = errors.New("a delta's base is missing, or deltas form a cycle")
	}
	return borrowed, err
}

func (p *receivedPack) takeDeltas(offset int64, id gitstore.ID) []packedDelta {
	byOffset, byID := gitstore.DeltaBase{Offset: offset}, gitstore.DeltaBase{ID: id}
	deltas := slices.Concat(p.waiting[byOffset], p.waiting[byID])
	delete(p.waiting, byOffset)
	delete(p.waiting, byID)
	return deltas
}

// A pendingBase is an object with the deltas that are still to be built on it.
type pendingBase struct {
	object gitstore.Object
	deltas []packedDelta
	depth  int
}

// resolve builds all that descends from one base, each object once. A base is let go with its last delta.
func (p *receivedPack) resolve(root pendingBase) error {
	for stack, held := []pendingBase{root}, len(root.object.Data); len(stack) > 0; {
		last := len(stack) - 1
		base, next := stack[last], stack[last].deltas[0]
		if stack[last].deltas = base.deltas[1:]; len(base.deltas) == 1 {
			stack, held = slices.Delete(stack, last, last+1), held-len(base.object.Data)
		}
		if base.depth == p.limits.depth {
			return fmt.Errorf("a chain of deltas is over the limit of %d", p.limits.depth)
		}
		object, id, err := p.build(base.object, next)
		if err != nil {
			return err
		}
		if deltas := p.takeDeltas(next.offset, id); len(deltas) > 0 {
			stack, held = append(stack, pendingBase{object, deltas, base.depth + 1}), held+len(object.Data)
		}
		if held > p.limits.heldBytes {
			return fmt.Errorf("its deltas need over %d MiB of bases at once, which is the limit", p.limits.heldBytes>>20)
		}
	}
	return nil
}

func (p *receivedPack) build(base gitstore.Object, d packedDelta) (object gitstore.Object, id gitstore.ID, err error) {
	change, err := p.reread(d.span)
	if object.Kind = base.Kind; err == nil {
		object.Data, err = delta.Apply(base.Data, change)
	}
	if err == nil {
		id, err = p.name(object, d.offset, d.crc)
	}
	return object, id, err
}

func (p *receivedPack) reread(at span) ([]byte, error) {
	p.buffer.Reset(io.NewSectionReader(p.file, at.start, math.MaxInt64-at.start))
	if err := p.inflater.Start(p.buffer); err != nil {
		return nil, err
	}
	return p.inflater.Rest(at.size)
}
