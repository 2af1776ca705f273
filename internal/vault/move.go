package vault

import (
	"cmp"
	"fmt"
)

// Move puts an org's item, with its attachments, into another collection.
func (v *Vault) Move(e *Entry, collection string) error {
	return v.onItem("move", e, func(draft *view, at spot) error {
		target, targetErr := v.targetCollection(collection)
		item, err := draft.item(at)
		if err := cmp.Or(targetErr, err); err != nil || target == at.collection {
			return err
		}
		if twin, err := draft.id(spot{target, at.id}.itemPath()); err != nil || !twin.IsZero() {
			return cmp.Or(err, fmt.Errorf("%q holds another item with the id %s; purge that one first", target, at.id))
		}
		return draft.saveItem(item, target, &at)
	})
}

// Copy adds an item of this vault to another, and returns its new id. Its field
// history stays behind, since old passwords are not what the user means to share.
func (v *Vault) Copy(e *Entry, to *Vault, collection string) (string, error) {
	item, err := v.Item(e)
	if err != nil {
		return "", err
	}
	ids, err := to.Add(collection, 1, item.Type, func(_ int, d *Draft) error {
		item.ID, item.Modified, item.TrashedAt, item.History = d.ID, d.now, 0, nil
		d.Item, d.contents = item, map[string][]byte{}
		for _, a := range item.Attachments {
			if d.contents[a.ID], err = v.Attachment(e, a.ID); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return "", err
	}
	return ids[0], nil
}
