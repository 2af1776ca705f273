package app

import (
	"slices"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An Original is an item that can no longer be changed, so that an edit of it is saved as a new one.
type Original struct {
	Item *vaultfmt.Item
	// contents holds the attachments by id.
	contents map[string][]byte
}

// Original reads an item with its attachments. Of a purged one it reads the last version.
func (v *Vault) Original(id string) (*Original, error) {
	entry, err := v.FindPast(Query{Text: id, Trash: LiveFirst})
	if err != nil {
		return nil, err
	}
	versions, err := v.Versions(entry)
	if err != nil {
		return nil, err
	}
	for _, version := range slices.Backward(versions) {
		if version.Item == nil || version.Item.ID != id {
			continue
		}
		original := &Original{Item: version.Item, contents: map[string][]byte{}}
		for _, a := range version.Item.Attachments {
			original.contents[a.ID], err = v.VersionAttachment(version, a.ID)
			if err != nil {
				return nil, err
			}
		}
		return original, nil
	}
	return nil, failure.NotFound.Errorf("no version of the item %s can be read", id)
}

// copyTo leaves the earlier values behind, since the new item may have other readers.
func (o *Original) copyTo(d *Draft) {
	item := o.Item.Clone()
	item.Created = d.Created
	item.Modified = d.Modified
	item.TrashedAt = 0
	item.History = nil
	d.Replace(item, o.contents)
}
