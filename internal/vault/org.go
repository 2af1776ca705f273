package vault

import (
	"bytes"
	"cmp"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/access"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/vault/ledger"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/internal/vault/snapshot"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/org/org2"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// Org is the side of a vault with its members and collections, whose keys are wrapped to its members' device keys.
//
// A scope is what one key covers. In format 2 that is a collection, named by its slug. In format 1
// it is a sealed collection, or everything else, named by the empty string.
type Org struct {
	*branch
	// warned holds the scopes whose owed rotation the user was told of.
	warned       map[string]bool
	spareKeyLock sync.Mutex
	// view is the one that was used last, and nil until then.
	view      *orgView
	toldOfEnd bool
	// seenLists is set by GiveOnlyAt.
	seenLists string
}

func (o *Org) unlock(*snapshot.Snapshot) error {
	_, err := o.deviceKey()
	return err
}

func (o *Org) key(w *snapshot.Snapshot, collection string) (vaultfmt.Key, error) {
	view, err := o.viewOf(w)
	if err != nil {
		return vaultfmt.Key{}, err
	}
	scope := view.scopeOf(collection)
	haveSync, haveReplaced := remedy.HaveHolderSync, remedy.HaveKeyReplaced
	if view.OrgID != "" {
		haveSync, haveReplaced = remedy.HaveWriterSync, remedy.HaveWriterRotate
	}
	for _, me := range view.Seats {
		if !slices.Contains(me.Scopes, scope) {
			continue
		}
		blob, err := w.ID(org.KeyPath(scope, me.ID))
		if err != nil || blob.IsZero() {
			return vaultfmt.Key{}, cmp.Or(err, haveSync.For(failure.Refused.Errorf("%s is not wrapped to this device yet", access.DescribeScope(scope))))
		}
		key, err := o.unwrapChecked(w, scope, ledger.Copy{Device: me.Key, Blob: blob, Place: view.placeOf(scope)})
		if !errors.Is(err, errBadKeyFile) {
			return key, err
		}
		if key, found := o.lastGoodKey(w, scope); found {
			return key, nil
		}
		return key, haveReplaced.For(failure.Refused.Errorf("this device's copy of %s is damaged", access.DescribeScope(scope)))
	}
	return vaultfmt.Key{}, failure.Refused.Errorf("this device does not hold %s", access.DescribeScope(scope))
}

// unwrapChecked takes a key that does not fit its check value for a damaged file, since nobody else could read what it encrypts.
func (o *Org) unwrapChecked(w *snapshot.Snapshot, scope string, file ledger.Copy) (vaultfmt.Key, error) {
	key, err := o.unwrap(file)
	if err != nil {
		return key, err
	}
	check, err := w.Check(scope)
	if err == nil && check != nil && !bytes.Equal(check, org2.CheckValue(key)) {
		return vaultfmt.Key{}, errBadKeyFile
	}
	return key, err
}

func (o *Org) indexSecret(w *snapshot.Snapshot) ([]byte, string, error) {
	private, err := o.deviceKey()
	if err != nil {
		return nil, "", err
	}
	stamp, err := o.keyStamp(w)
	return private.Seed(), stamp, err
}

func (o *Org) collections(w *snapshot.Snapshot) (map[string]bool, error) {
	view, err := o.viewOf(w)
	if err != nil {
		return nil, err
	}
	shown := maps.Clone(view.Shown)
	if view.End > o.ownTime() {
		return shown, nil
	}
	if !o.toldOfEnd {
		o.toldOfEnd = true
		o.Notify.Warnf("no item is shown, since %s.", o.ownEnd())
	}
	for slug := range shown {
		shown[slug] = false
	}
	return shown, nil
}

func (o *Org) manifest(w *snapshot.Snapshot, entries []*Entry) ([]byte, error) {
	r, err := w.Roster()
	if err != nil {
		return nil, err
	}
	sealed := r.Policy().Sealed()
	listed := make([]org.ManifestEntry, 0, len(entries))
	for _, e := range entries {
		if e.Damage == "" && !slices.Contains(sealed, e.Collection) {
			listed = append(listed, org.ManifestEntry{ID: e.ID, Type: e.Type, Title: e.Title, Tags: e.Tags,
				Modified: e.Modified, TrashedAt: e.TrashedAt, Collection: e.Collection})
		}
	}
	return org.MarshalManifest(listed)
}

func (o *Org) prepareMerge(_ gitstore.ID, theirs gitstore.Point, _ SyncOptions) (gitstore.Point, error) {
	return theirs, o.unlock(o.head)
}

func (*Org) settleKeys(SyncOptions) error { return nil }
