package vault

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/merge"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// Item decrypts the item that an entry stands for.
func (v *Vault) Item(e *Entry) (*vaultfmt.Item, error) {
	item, err := v.head.itemIn(e.spot(), v.indexedBlob(e.spot()))
	if failure.Corrupt.Is(err) {
		err = fmt.Errorf("%w\nrelicario history %s shows earlier versions, and relicario revert brings one back", err, e.ID)
	}
	return item, err
}

// Attachment decrypts one of an item's attachments.
func (v *Vault) Attachment(e *Entry, id string) ([]byte, error) {
	return v.head.attachment(e.spot(), id)
}

// A Draft is an item that is being added or changed.
type Draft struct {
	*vaultfmt.Item
	now int64
	// before is the stored item that a Batch is changing.
	before *vaultfmt.Item
	// contents holds the new attachments by id.
	contents map[string][]byte
}

// Attach adds a file to the item. It replaces an attachment of the same name.
func (d *Draft) Attach(filename, mimeType string, content []byte) vaultfmt.Attachment {
	a := vaultfmt.Attachment{ID: vaultfmt.AttachmentID(content), Filename: filename, MIMEType: mimeType, Size: int64(len(content)), Created: d.now}
	if d.contents == nil {
		d.contents = map[string][]byte{}
	}
	d.contents[a.ID] = content
	switch i := slices.IndexFunc(d.Attachments, func(old vaultfmt.Attachment) bool { return old.Filename == filename }); {
	case i < 0:
		d.Attachments = append(d.Attachments, a)
	case d.Attachments[i].ID != a.ID:
		d.followPrimary(d.Attachments[i].ID, a.ID)
		d.Attachments[i] = a
	}
	return a
}

// ReplaceDocument makes a file a document's own, in place of the one that it has.
func (d *Draft) ReplaceDocument(filename, mimeType string, content []byte) error {
	primary, _ := d.Get("primary_attachment")
	if i := slices.IndexFunc(d.Attachments, func(a vaultfmt.Attachment) bool { return a.ID == primary.Value }); i >= 0 && d.Attachments[i].Filename != filename {
		d.Detach(d.Attachments[i])
	}
	d.Title = cmp.Or(d.Title, filename)
	return d.SetDocument(d.Attach(filename, mimeType, content))
}

// Detach removes an attachment from the item.
func (d *Draft) Detach(a vaultfmt.Attachment) {
	d.Attachments = slices.DeleteFunc(d.Attachments, func(old vaultfmt.Attachment) bool { return old.ID == a.ID && old.Filename == a.Filename })
	if !slices.ContainsFunc(d.Attachments, func(old vaultfmt.Attachment) bool { return old.ID == a.ID }) {
		d.followPrimary(a.ID, "")
	}
}

func (d *Draft) followPrimary(from, to string) {
	if primary, err := d.Get("primary_attachment"); err == nil && d.Type == vaultfmt.TypeDocument && primary.Value == from {
		_ = d.Set(primary.HistoryKey, to) // An id is always valid text.
	}
}

func (w *view) saveDraft(d *Draft, collection string, from *spot) error {
	if strings.TrimSpace(d.Title) == "" {
		return failure.Usage.Errorf("an item needs a title")
	}
	for _, a := range d.Attachments {
		content, isNew := d.contents[a.ID]
		if !isNew {
			continue
		}
		if err := w.checkAttachmentSize(a.Filename, int64(len(content))); err != nil {
			return err
		}
		if err := w.put(spot{collection, d.ID}.attachmentPath(a.ID), w.writingKey(collection).Seal(content)); err != nil {
			return err
		}
	}
	return w.saveItem(d.Item, collection, from)
}

// Add stores new items in one commit. Fill is called for each, with a blank item, and the ids are returned.
func (v *Vault) Add(collection string, count int, itemType vaultfmt.ItemType, fill func(i int, d *Draft) error) (ids []string, err error) {
	return v.Batch("add", collection, func(b *Batch) error {
		for i := range count {
			d := b.New(itemType)
			if err := fill(i, d); err != nil {
				return err
			}
			if _, err := b.Save(d); err != nil {
				return err
			}
		}
		return nil
	})
}

func messageFor(action string, ids []string) string {
	if len(ids) > 3 {
		return fmt.Sprintf("%s %d items", action, len(ids))
	}
	return action + " " + strings.Join(ids, " ")
}

// TargetCollection fills in the collection of a new item, where there is only one to choose.
func (v *Vault) TargetCollection(wanted string) (string, error) {
	if !v.IsOrg() && wanted != "" {
		return "", failure.Usage.Errorf("a personal vault has no collections; --group and --tag sort its items")
	}
	collections, err := v.scheme.collections(v.head)
	if _, exists := collections[wanted]; err != nil || exists {
		return wanted, err
	}
	maps.DeleteFunc(collections, func(_ string, granted bool) bool { return !granted })
	granted := slices.Sorted(maps.Keys(collections))
	choices := cmp.Or(strings.Join(granted, ", "), "none yet; see relicario org collection add")
	switch {
	case wanted != "":
		return "", failure.NotFound.Errorf("this org has no collection %q; yours are: %s", wanted, choices)
	case len(granted) != 1:
		return "", failure.Usage.Errorf("name a collection with --collection; yours are: %s", choices)
	}
	return granted[0], nil
}

// onItem is change for an edit of one item, wherever that lies by the time the vault is locked.
func (v *Vault) onItem(action string, e *Entry, apply func(draft *view, at spot) error) error {
	return v.changeItems(func(draft *view) (string, error) {
		at, found, err := draft.locate(e.spot())
		if err == nil && !found {
			err = failure.NotFound.Errorf("the item %s was purged meanwhile", e.ID)
		}
		if err != nil {
			return "", err
		}
		return action + " " + e.ID, apply(draft, at)
	})
}

// Edit changes an item, and keeps the values that it replaces in the item's history.
func (v *Vault) Edit(e *Entry, change func(*Draft) error) error { return v.edit("edit", e, change) }

func (v *Vault) edit(action string, e *Entry, change func(*Draft) error) error {
	return v.onItem(action, e, func(draft *view, at spot) error {
		before, err := draft.item(at)
		if err != nil {
			return err
		}
		d := &Draft{Item: before.Clone(), now: v.now()}
		if err := change(d); err != nil || merge.Same(before, d.Item) {
			return err
		}
		draft.stamp(d.Item, before)
		return draft.saveDraft(d, at.collection, &at)
	})
}

// stamp makes item the successor of before.
func (w *view) stamp(item, before *vaultfmt.Item) {
	item.Modified = w.v.now()
	item.RecordHistory(before, item.Modified)
	item.PruneHistory(w.settingsOrSafe().HistoryRetention, item.Modified)
}

// Trash moves an item to the trash.
func (v *Vault) Trash(e *Entry) error {
	return v.edit("trash", e, func(d *Draft) error { d.TrashedAt = cmp.Or(d.TrashedAt, d.now); return nil })
}

// Restore takes an item out of the trash.
func (v *Vault) Restore(e *Entry) error {
	return v.edit("restore", e, func(d *Draft) error { d.TrashedAt = 0; return nil })
}

// Purge deletes an item, readable or not, with its attachments.
func (v *Vault) Purge(e *Entry) error {
	return v.onItem("purge", e, func(draft *view, at spot) error { return draft.removeItem(at, nil) })
}

// EmptyTrash purges the trashed items of one collection or of all, and returns how many.
func (v *Vault) EmptyTrash(collection string) (count int, err error) {
	err = v.change(v.purgeTrashed(collection, &count, func(*Entry) bool { return true }))
	return count, err
}

func (v *Vault) purgeTrashed(collection string, count *int, due func(*Entry) bool) edit {
	return func(draft *view) (string, error) {
		entries, err := v.shown(collection)
		var ids []string
		for _, e := range entries {
			if err == nil && e.TrashedAt != 0 && e.Damage == "" && due(e) {
				ids, err = append(ids, e.ID), draft.removeItem(e.spot(), nil)
			}
		}
		*count = len(ids)
		return messageFor("purge", ids), err
	}
}

// upkeep purges what has outlived the trash retention, if the vault is unlocked.
func (p *personal) upkeep() error {
	v := p.Vault
	if _, err := v.head.key(""); err != nil {
		return nil //nolint:nilerr // A sync that needs no passphrase does not ask for one.
	}
	retention, count := v.head.settingsOrSafe().TrashRetention, 0
	err := v.changeLocked(v.purgeTrashed("", &count, func(e *Entry) bool { return retention.Expired(e.TrashedAt, v.now()) }))
	if err == nil && count > 0 {
		v.notef("Purged %d from the trash, after %d days there.", count, retention.Value)
	}
	return err
}
