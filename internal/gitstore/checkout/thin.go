package checkout

import (
	"bytes"
	"crypto/sha1"
	"fmt"
	"hash/crc32"
	"io"
	"slices"

	"github.com/go-git/go-git/v5/plumbing"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/gitstore"
)

// A thin pack has deltas on objects that the receiver holds already. So one edit costs a few hundred bytes, and not a folder's whole listing.

// resolveThin builds the deltas whose bases are in the repository, and returns those bases.
func (p *receivedPack) resolveThin() (borrowed []gitstore.ID, err error) {
	var wanted []gitstore.ID
	for base := range p.waiting {
		if !base.ID.IsZero() {
			wanted = append(wanted, base.ID)
		}
	}
	slices.SortFunc(wanted, func(a, b gitstore.ID) int { return bytes.Compare(a[:], b[:]) })
	for _, id := range wanted {
		if p.named[id] {
			continue
		}
		base, err := p.held.Whole(id, hooks.MaxBlobSize)
		if err != nil {
			continue // Another delta may yet build it.
		}
		if err := p.resolve(pendingBase{base, p.takeDeltas(-1, id), 0}); err != nil {
			return nil, err
		}
		borrowed = append(borrowed, id)
	}
	// Such a pack could hide a cycle, and then stand in the way of the sound copy.
	if at := slices.IndexFunc(borrowed, func(id gitstore.ID) bool { return p.named[id] }); at >= 0 {
		return nil, fmt.Errorf("it builds the object %s, which it also takes for granted", borrowed[at])
	}
	return borrowed, nil
}

// complete appends the borrowed bases in place of the checksum at end, as git keeps no thin pack. It returns the new checksum.
func (p *receivedPack) complete(borrowed []gitstore.ID, end int64) (sum gitstore.ID, err error) {
	if _, err := p.file.WriteAt(gitstore.PackHeader(int(p.count)+len(borrowed)), 0); err != nil {
		return sum, err
	}
	for _, id := range borrowed {
		base, err := p.held.Whole(id, hooks.MaxBlobSize)
		if err != nil {
			return sum, err
		}
		entry := gitstore.PackEntry{Object: base}.AppendPacked(nil)
		if _, err := p.file.WriteAt(entry, end); err != nil {
			return sum, err
		}
		p.index.Add(plumbing.Hash(id), uint64(end), crc32.ChecksumIEEE(entry))
		end += int64(len(entry))
	}
	hash := sha1.New()
	if _, err := io.Copy(hash, io.NewSectionReader(p.file, 0, end)); err != nil {
		return sum, err
	}
	_, err = p.file.WriteAt(hash.Sum(nil), end)
	return gitstore.ID(hash.Sum(nil)), err
}
