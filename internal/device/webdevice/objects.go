package webdevice

import (
	"maps"
	"sync"

	"github.com/relicario-vault/relicario/internal/git/gitstore"
)

// objects is what one tab has read of a vault's segments. It holds nothing that the database lacks. Goroutines may share it.
type objects struct {
	// loading is held while segments are read, so that none is read twice.
	loading sync.Mutex

	mu       sync.RWMutex
	segments map[string]bool
	entries  map[gitstore.ID]entry
	// bases goes by folderKey.
	bases map[string]treeBase
}

func newObjects() *objects {
	return &objects{segments: map[string]bool{}, entries: map[gitstore.ID]entry{}, bases: map[string]treeBase{}}
}

func (o *objects) hasSegment(record string) bool {
	o.mu.RLock()
	defer o.mu.RUnlock()
	return o.segments[record]
}

func (o *objects) find(id gitstore.ID) (entry, bool) {
	o.mu.RLock()
	defer o.mu.RUnlock()
	e, exists := o.entries[id]
	return e, exists
}

func (o *objects) copyBases() map[string]treeBase {
	o.mu.RLock()
	defer o.mu.RUnlock()
	return maps.Clone(o.bases)
}

func (o *objects) addSegment(record string, segment []byte) error {
	o.mu.Lock()
	defer o.mu.Unlock()
	if err := readSegment(segment, o.add); err != nil {
		return err
	}
	o.segments[record] = true
	return nil
}

// add keeps an object's first entry, unless the new one is whole: two tabs may store one tree, and a delta needs its base whole.
func (o *objects) add(id gitstore.ID, e entry) {
	if old, exists := o.entries[id]; exists && (old.form == formWhole || e.form != formWhole) {
		return
	}
	o.entries[id] = e
	switch {
	case e.form == formDelta:
		baseID := gitstore.ID(e.payload[:idSize])
		key := folderKey(o.entries[baseID].payload)
		if base := o.bases[key]; base.id == baseID {
			base.spent += len(e.payload)
			o.bases[key] = base
		}
	case kinds[e.kind] == gitstore.KindTree && len(e.payload) >= minDeltaTree:
		o.bases[folderKey(e.payload)] = treeBase{id: id, data: e.payload}
	}
}
