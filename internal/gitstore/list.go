package gitstore

import (
	"io"
	"slices"
)

// A Listed object is known by name, and not read yet.
type Listed struct {
	ID   ID
	Kind Kind
	// base is an earlier version of a folder, which comes before it in the list or before the span.
	base ID
}

// maxDeltaDepth is git's own bound on a chain of deltas.
const maxDeltaDepth = 50

// ListObjects names what each commit after from added to its parent, so the work
// depends on the span and not on the history. From zero, that is everything.
func ListObjects(objects Objects, from, to ID) ([]Listed, error) {
	commits, linear, err := span(objects, from, to)
	if err != nil {
		return nil, err
	}
	var list []Listed
	// depths has every object that is listed or was a base, with the length of its chain of deltas.
	reader, depths := NewReader(objects), map[ID]uint8{{}: 0}
	add := func(id ID, kind Kind, base ID) {
		if _, known := depths[id]; known {
			return
		}
		depth := depths[base]
		if depths[id] = 0; base.IsZero() || !linear || depth == maxDeltaDepth {
			base = ID{}
		} else {
			depths[id], depths[base] = depth+1, depth
		}
		list = append(list, Listed{id, kind, base})
	}
	for _, commit := range slices.Backward(commits) {
		parent := &Commit{}
		if len(commit.Parents) > 0 {
			if parent, err = ReadCommit(objects, commit.Parent()); err != nil {
				return nil, err
			}
		}
		add(commit.ID, KindCommit, ID{})
		add(commit.Tree, KindTree, ID{})
		err = reader.Diff(parent.Tree, commit.Tree, func(d Difference) error {
			if d.IsFolder() {
				add(d.Now.ID, KindTree, d.Was.ID)
			} else {
				add(d.Now.ID, KindBlob, ID{})
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return list, nil
}

// span returns the commits after from, newest first, and whether none is a merge.
func span(objects Objects, from, to ID) (commits []*Commit, linear bool, err error) {
	seen, linear := map[ID]bool{from: true, {}: true}, true
	for waiting := []ID{to}; len(waiting) > 0; waiting = waiting[1:] {
		if seen[waiting[0]] {
			continue
		}
		commit, err := ReadCommit(objects, waiting[0])
		if err != nil {
			return nil, false, err
		}
		seen[commit.ID], linear = true, linear && len(commit.Parents) < 2
		commits, waiting = append(commits, commit), append(waiting, commit.Parents...)
	}
	return commits, linear, nil
}

// A ReadError is a fault in the objects, as opposed to one in the stream that they are written to.
type ReadError struct{ error }

func (e ReadError) Unwrap() error { return e.error }

// WriteListed writes a pack of what ListObjects gave. If thin, a folder goes as a delta, whose base the receiver may have to supply.
func WriteListed(w io.Writer, objects Objects, list []Listed, thin bool, progress func(done, total int)) error {
	reader := NewReader(objects)
	return WritePack(w, len(list), func(i int) (PackEntry, error) {
		progress(i, len(list))
		listed := list[i]
		if thin && !listed.base.IsZero() {
			if base, tree, err := reader.pair(listed.base, listed.ID); err == nil {
				if delta := tree.Delta(base); delta != nil {
					return PackEntry{Object{Data: delta}, listed.base}, nil
				}
			}
		}
		object, err := ReadObject(objects, listed.ID, listed.Kind)
		if err != nil {
			return PackEntry{}, ReadError{err}
		}
		return PackEntry{Object: object}, nil
	})
}
