package vault

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/parallel"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func damaged(path string, err error) error {
	if err == nil {
		return nil
	}
	return failure.Corrupt.Errorf("%s: %w", path, err)
}

func (v *Vault) decrypt(path string, id gitstore.ID, key vaultfmt.Key) ([]byte, error) {
	blob, err := gitstore.Blob(v.repo, id)
	if err == nil {
		blob, err = key.Open(blob)
	}
	return blob, damaged(path, err)
}

// decryptItem may run on several goroutines at once.
func (v *Vault) decryptItem(s spot, blob gitstore.ID, key vaultfmt.Key) (*vaultfmt.Item, error) {
	plaintext, err := v.decrypt(s.itemPath(), blob, key)
	if err != nil {
		return nil, err
	}
	item, err := vaultfmt.ParseItem(plaintext)
	// A blob is not bound to its path, so this is what finds one that was swapped.
	if err == nil && item.ID != s.id {
		return nil, damaged(s.itemPath(), fmt.Errorf("the file was swapped, and holds the item %s", item.ID))
	}
	return item, damaged(s.itemPath(), err)
}

// item returns nil if nothing lies at s.
func (w *view) item(s spot) (*vaultfmt.Item, error) { return w.itemIn(s, gitstore.ID{}) }

// itemIn is item for a caller who may know the blob already.
func (w *view) itemIn(s spot, blob gitstore.ID) (_ *vaultfmt.Item, err error) {
	if blob.IsZero() {
		if blob, err = w.id(s.itemPath()); err != nil || blob.IsZero() {
			return nil, err
		}
	}
	key, err := w.key(s.collection)
	if err != nil {
		return nil, err
	}
	return w.v.decryptItem(s, blob, key)
}

// locate finds an item that was last seen at s, and may have been moved.
func (w *view) locate(s spot) (at spot, found bool, err error) {
	if blob, err := w.id(s.itemPath()); err != nil || !blob.IsZero() {
		return s, true, err
	}
	collections, err := w.v.scheme.collections(w)
	for _, collection := range slices.Sorted(maps.Keys(collections)) {
		at = spot{collection, s.id}
		if blob, err := w.id(at.itemPath()); err != nil || !blob.IsZero() {
			return at, true, err
		}
	}
	return s, false, err
}

func (w *view) attachment(s spot, id string) ([]byte, error) {
	path := s.attachmentPath(id)
	blob, err := w.id(path)
	if err != nil {
		return nil, err
	}
	if blob.IsZero() {
		return nil, damaged(path, errors.New("the attachment's file is missing"))
	}
	key, err := w.key(s.collection)
	if err != nil {
		return nil, err
	}
	plaintext, err := w.v.decrypt(path, blob, key)
	if err == nil && vaultfmt.AttachmentID(plaintext) != id {
		return nil, damaged(path, errors.New("the file was swapped, and does not match its name"))
	}
	return plaintext, err
}

// A source is somewhere that an item's attachments may lie.
type source struct {
	*view
	spot
}

// saveItem writes an item into a collection, and leaves it exactly the attachment
// files that it lists. From is where it lay in the draft, if anywhere. Files that
// it lacks are copied from there, or from the other sources.
func (w *view) saveItem(item *vaultfmt.Item, collection string, from *spot, sources ...source) error {
	to, kept := spot{collection, item.ID}, map[string]bool{}
	if from != nil {
		sources = append(sources, source{w, *from})
	}
	for _, a := range item.Attachments {
		kept[to.attachmentPath(a.ID)] = true
		if err := w.bringAttachment(to, a.ID, sources); err != nil {
			return err
		}
	}
	if from != nil {
		if err := w.removeItem(*from, kept); err != nil {
			return err
		}
	}
	plaintext, err := marshalWithinLimit(item)
	if err != nil {
		return err
	}
	return w.put(to.itemPath(), w.writingKey(collection).Seal(plaintext))
}

func (w *view) bringAttachment(to spot, id string, sources []source) error {
	if blob, err := w.id(to.attachmentPath(id)); err != nil || !blob.IsZero() {
		return err
	}
	for _, s := range sources {
		blob, err := s.view.id(s.attachmentPath(id))
		if err != nil {
			return err
		}
		if blob.IsZero() {
			continue
		}
		key := w.writingKey(to.collection)
		if old, err := s.key(s.collection); err == nil && old != key {
			if plaintext, err := s.attachment(s.spot, id); err == nil {
				return w.put(to.attachmentPath(id), key.Seal(plaintext))
			}
		}
		// It is under the right key already, or damaged, and then verify reports it.
		w.link(to.attachmentPath(id), blob)
		break
	}
	return nil
}

// removeItem deletes an item, and those of its attachments whose paths are not kept.
func (w *view) removeItem(s spot, kept map[string]bool) error {
	files, err := w.files(s.attachmentsDir())
	for _, f := range files {
		if !kept[f.path] {
			w.remove(f.path)
		}
	}
	w.remove(s.itemPath())
	return err
}

// marshalWithinLimit drops the oldest history of an item that has grown too
// large. Those values are still in the item's earlier versions.
func marshalWithinLimit(item *vaultfmt.Item) ([]byte, error) {
	for {
		plaintext, err := item.Marshal()
		excess := len(plaintext) + vaultfmt.BlobOverhead - hooks.MaxItemSize
		if err != nil || excess <= 0 {
			return plaintext, failure.Usage.Wrap(err)
		}
		if len(item.History) == 0 {
			return nil, errItemTooLarge()
		}
		for excess > 0 && len(item.History) > 0 {
			excess -= dropOldest(item.History)
		}
	}
}

func dropOldest(history map[string][]vaultfmt.OldValue) (freed int) {
	oldest := slices.MinFunc(slices.Sorted(maps.Keys(history)), func(a, b string) int {
		if len(history[a]) == 0 || len(history[b]) == 0 {
			return len(history[a]) - len(history[b])
		}
		return cmp.Compare(history[a][0].ReplacedAt, history[b][0].ReplacedAt)
	})
	if values := history[oldest]; len(values) > 0 {
		freed, history[oldest] = len(values[0].Value)+len(`{"value":"","replaced_at":0}`), values[1:]
	}
	if len(history[oldest]) == 0 {
		delete(history, oldest)
	}
	return freed
}

// reencrypt moves the draft's blobs to new keys. KeysFor gives a path's old and
// new key, or false to leave it. A blob that its old key does not open is carried over and reported.
func (w *view) reencrypt(keysFor func(path string) (old, next vaultfmt.Key, ok bool)) error {
	if err := w.fold(); err != nil {
		return err
	}
	files, err := w.files("")
	if err != nil {
		return err
	}
	faults := make([]error, len(files))
	err = parallel.Each(len(files), func(i int) (err error) {
		w.v.Progress("Re-encrypting", i, len(files))
		f := &files[i]
		old, next, ok := keysFor(f.path)
		if !ok || !strings.HasSuffix(f.path, vaultfmt.BlobSuffix) {
			return nil
		}
		// A blob that cannot even be read may be the disk's fault, and must not be left behind.
		blob, err := gitstore.Blob(w.v.repo, f.blob)
		if err != nil {
			return err
		}
		if blob, faults[i] = old.Open(blob); faults[i] == nil {
			f.blob, err = w.v.addBlob(next.Seal(blob))
		}
		return err
	})
	for i, f := range files {
		if w.link(f.path, f.blob); faults[i] != nil && f.path != vaultfmt.ManifestPath {
			w.v.notef("%s could not be read, and is carried over as it is: %v", f.path, faults[i])
		}
	}
	return err
}
