package gitstore

// A Listed object is known by name, and not read yet.
type Listed struct {
	ID   ID
	Kind Kind
}

// ListObjects names what each commit after from added to its parent, so the work
// depends on the span and not on the history. From zero, that is everything.
func ListObjects(objects Objects, from, to ID) ([]Listed, error) {
	var list []Listed
	reader, seen := NewReader(objects), map[ID]bool{from: true, {}: true}
	add := func(id ID, kind Kind) bool {
		if seen[id] {
			return false
		}
		seen[id], list = true, append(list, Listed{id, kind})
		return true
	}
	for waiting := []ID{to}; len(waiting) > 0; waiting = waiting[1:] {
		if !add(waiting[0], KindCommit) {
			continue
		}
		commit, err := ReadCommit(objects, waiting[0])
		parent := &Commit{}
		if err == nil && len(commit.Parents) > 0 {
			parent, err = ReadCommit(objects, commit.Parent())
		}
		if err != nil {
			return nil, err
		}
		waiting = append(waiting, commit.Parents...)
		add(commit.Tree, KindTree)
		err = reader.Diff(parent.Tree, commit.Tree, func(d Difference) error {
			if d.IsFolder() {
				add(d.Now.ID, KindTree)
			} else {
				add(d.Now.ID, KindBlob)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return list, nil
}
