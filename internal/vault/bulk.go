package vault

import (
	"cmp"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/fold"
	"github.com/relicario-vault/relicario/internal/vault/merge"
	"github.com/relicario-vault/relicario/internal/vault/snapshot"
)

// Each of these changes any number of items, of any collections, in one commit or not at all. It returns how many changed.

// TrashAll moves items to the trash.
func (it *Items) TrashAll(entries []*Entry) (int, error) {
	return it.editAll("trash", entries, trash)
}

func trash(d *Draft) error {
	d.TrashedAt = cmp.Or(d.TrashedAt, d.now)
	return nil
}

// RestoreAll takes items out of the trash.
func (it *Items) RestoreAll(entries []*Entry) (int, error) {
	return it.editAll("restore", entries, func(d *Draft) error {
		d.TrashedAt = 0
		return nil
	})
}

// PurgeAll deletes items, readable or not, with their attachments.
func (it *Items) PurgeAll(entries []*Entry) (int, error) {
	entries = Distinct(entries)
	err := it.changeItems(func(draft *snapshot.Snapshot) (string, error) {
		var ids []string
		for _, e := range entries {
			at, err := it.locateToChange(draft, e)
			if err != nil {
				return "", err
			}
			if err := draft.RemoveItem(at, nil); err != nil {
				return "", err
			}
			ids = append(ids, e.ID)
		}
		return messageFor("purge", ids), nil
	})
	return len(entries), err
}

// Tag gives a tag to the items that lack it in any spelling.
func (it *Items) Tag(entries []*Entry, tag string) (int, error) {
	tag = strings.TrimSpace(tag)
	if tag == "" {
		return 0, errEmptyTag
	}
	return it.editAll("edit", entries, func(d *Draft) error {
		if !slices.ContainsFunc(d.Tags, sameTag(tag)) {
			d.Tags = append(d.Tags, tag)
		}
		return nil
	})
}

// Untag takes a tag, in any spelling, from items.
func (it *Items) Untag(entries []*Entry, tag string) (int, error) {
	if strings.TrimSpace(tag) == "" {
		return 0, errEmptyTag
	}
	return it.editAll("edit", entries, func(d *Draft) error {
		d.Tags = slices.DeleteFunc(d.Tags, sameTag(tag))
		return nil
	})
}

// SetFavorite marks items as favourites, or takes the mark off.
func (it *Items) SetFavorite(entries []*Entry, isFavorite bool) (int, error) {
	return it.editAll("edit", entries, func(d *Draft) error {
		d.Favorite = isFavorite
		return nil
	})
}

var errEmptyTag = failure.Usage.Errorf("the tag is empty")

func sameTag(tag string) func(string) bool {
	return func(other string) bool { return fold.Equal(strings.TrimSpace(tag), strings.TrimSpace(other)) }
}

// Distinct keeps the first of the entries that stand for one item.
func Distinct(entries []*Entry) []*Entry {
	seen := make(map[snapshot.Location]bool, len(entries))
	return slices.DeleteFunc(slices.Clone(entries), func(e *Entry) bool {
		repeated := seen[e.Location()]
		seen[e.Location()] = true
		return repeated
	})
}

func (it *Items) editAll(action string, entries []*Entry, change func(*Draft) error) (count int, err error) {
	err = it.changeItems(func(draft *snapshot.Snapshot) (string, error) {
		ids, err := it.editEach(draft, Distinct(entries), change)
		count = len(ids)
		return messageFor(action, ids), err
	})
	return count, err
}

// editEach changes items wherever they lie by now, and returns the ids of those that differ afterwards.
func (it *Items) editEach(draft *snapshot.Snapshot, entries []*Entry, change func(*Draft) error) (ids []string, err error) {
	for _, e := range entries {
		at, err := it.locateToChange(draft, e)
		if err != nil {
			return nil, err
		}
		before, err := draft.Item(at)
		if err != nil {
			return nil, err
		}
		d := &Draft{Item: before.Clone(), now: it.now()}
		if err := change(d); err != nil {
			return nil, err
		}
		if merge.Same(before, d.Item) {
			continue
		}
		it.stamp(draft, d.Item, before)
		if err := it.saveDraft(draft, d, at.Collection, &at); err != nil {
			return nil, err
		}
		ids = append(ids, e.ID)
	}
	return ids, nil
}
