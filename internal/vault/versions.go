package vault

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/merge"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Version is an item as one commit left it.
type Version struct {
	// Number counts from 1, the oldest.
	Number int         `json:"version"`
	Commit gitstore.ID `json:"commit"`
	Date   int64       `json:"date"`
	Signer string      `json:"signer"`
	// Changed names what differs from the version before.
	Changed []string `json:"changed"`
	// Item is nil if this device cannot read that version.
	Item *vaultfmt.Item `json:"-"`

	from source
}

// FindPast is Find that also takes the id of a purged item.
func (v *Vault) FindPast(q Query) (*Entry, error) {
	q.Trash = LiveFirst
	e, err := v.Find(q)
	if err != nil && !failure.Locked.Is(err) && !failure.Ambiguous.Is(err) && vaultfmt.IsID(q.Text) {
		return &Entry{ManifestEntry: vaultfmt.ManifestEntry{ID: q.Text}, Collection: q.Collection}, nil
	}
	return e, err
}

// Versions lists an item's versions from the vault's history, oldest first.
func (v *Vault) Versions(e *Entry) ([]Version, error) {
	shown, err := v.scheme.collections(v.head)
	if err != nil {
		return nil, err
	}
	var versions []Version
	at, lastBlob, walked := e.spot(), gitstore.ID{}, 0
	for c, err := range gitstore.Ancestry(v.repo, v.head.commit) {
		if err != nil {
			return nil, err
		}
		walked++
		v.Progress("Reading history", walked, 0)
		w, found := v.viewOfCommit(c), false
		if at, found, err = w.locate(at); err != nil {
			return nil, err
		}
		blob, err := w.id(at.itemPath())
		if err != nil {
			return nil, err
		}
		if granted, exists := shown[at.collection]; found && (granted || !exists) {
			versions = addEarlier(versions, Version{Commit: c.ID, Date: c.Date, from: source{w, at}}, blob == lastBlob)
		}
		lastBlob = blob
	}
	if len(versions) == 0 {
		return nil, failure.NotFound.Errorf("this vault never had an item %s", e.ID)
	}
	slices.Reverse(versions)
	return versions, v.describeVersions(versions)
}

// addEarlier credits a version to the earliest commit that has it. A rekey changes the blob and not the item.
func addEarlier(versions []Version, earlier Version, sameBlob bool) []Version {
	last := len(versions) - 1
	if sameBlob && last >= 0 {
		earlier.Item = versions[last].Item
	} else {
		earlier.Item = earlier.from.itemUnderAnyKey()
	}
	if last >= 0 && merge.Same(versions[last].Item, earlier.Item) && versions[last].from.spot == earlier.from.spot {
		versions = versions[:last]
	}
	return append(versions, earlier)
}

// itemUnderAnyKey also tries a personal vault's earlier keys, for a blob that
// git rebase has carried past a rekey. The view then keeps the key that worked.
func (s source) itemUnderAnyKey() *vaultfmt.Item {
	item, _ := s.item(s.spot)
	if item != nil || s.v.IsOrg() {
		return item
	}
	for _, key := range s.v.head.oldKeys() {
		s.keys = map[string]keyAnswer{"": {key: key}}
		if item, _ = s.item(s.spot); item != nil {
			return item
		}
	}
	s.keys = nil
	return nil
}

func (v *Vault) describeVersions(versions []Version) error {
	for i := range versions {
		version := &versions[i]
		version.Number = i + 1
		switch {
		case version.Item == nil:
			version.Changed = []string{"unreadable"}
		case i == 0 || versions[i-1].Item == nil:
			version.Changed = []string{"added"}
		default:
			version.Changed = changedParts(versions[i-1].Item, version.Item)
			if versions[i-1].from.collection != version.from.collection {
				version.Changed = append(version.Changed, "moved to "+version.from.collection)
			}
		}
		c, err := gitstore.ReadSigned(v.repo, version.Commit)
		if err != nil {
			return err
		}
		if point, err := v.reader.Resume(cmp.Or(c.Parent(), c.ID)); err == nil && c.Signer != nil {
			version.Signer = cmp.Or(point.State.Name(*c.Signer), c.Signer.Fingerprint())
		}
	}
	return nil
}

func changedParts(before, after *vaultfmt.Item) (parts []string) {
	was := map[string]vaultfmt.Field{}
	for _, f := range before.Fields() {
		was[f.HistoryKey] = f
	}
	for _, f := range after.Fields() {
		if was[f.HistoryKey].Value != f.Value {
			parts = append(parts, f.Name)
		}
		delete(was, f.HistoryKey)
	}
	for _, f := range before.Fields() {
		if _, gone := was[f.HistoryKey]; gone {
			parts = append(parts, f.Name)
		}
	}
	for _, part := range []struct {
		name    string
		changed bool
	}{
		{"tags", !slices.Equal(before.Tags, after.Tags)},
		{"favorite", before.Favorite != after.Favorite},
		{"attachments", !slices.Equal(before.ManifestEntry().Attachments, after.ManifestEntry().Attachments)},
		{"trashed", before.TrashedAt == 0 && after.TrashedAt != 0},
		{"restored", before.TrashedAt != 0 && after.TrashedAt == 0},
	} {
		if part.changed {
			parts = append(parts, part.name)
		}
	}
	return parts
}

// Version returns one readable version, named by its number or commit.
func (v *Vault) Version(e *Entry, name string) (Version, error) {
	versions, err := v.Versions(e)
	if err != nil {
		return Version{}, err
	}
	i := slices.IndexFunc(versions, func(x Version) bool { return strconv.Itoa(x.Number) == name || namesCommit(name, x.Commit) })
	if i < 0 {
		return Version{}, failure.NotFound.Errorf("the item has versions 1 to %d, and none called %q; relicario history lists them", len(versions), name)
	}
	if versions[i].Item == nil {
		_, err = versions[i].from.item(versions[i].from.spot)
	}
	return versions[i], err
}

// Attachment decrypts one of the version's attachments.
func (x Version) Attachment(id string) ([]byte, error) { return x.from.attachment(x.from.spot, id) }

// Revert makes an earlier version, with its attachments, the current one. What that replaces goes into the history.
func (v *Vault) Revert(e *Entry, to Version) error {
	return v.changeItems(func(draft *view) (string, error) {
		at, found, err := draft.locate(spot{cmp.Or(e.Collection, to.from.collection), e.ID})
		if err != nil {
			return "", err
		}
		item, from := to.Item.Clone(), &at
		item.TrashedAt, item.Modified = 0, v.now()
		if current, _ := draft.item(at); current != nil {
			item.History = current.Clone().History
			draft.stamp(item, current)
		}
		if !found {
			from = nil
		}
		for _, a := range item.Attachments {
			if _, err := draft.attachment(at, a.ID); err != nil {
				draft.remove(at.attachmentPath(a.ID)) // So that the old version's file takes its place.
			}
		}
		return "revert " + e.ID, draft.saveItem(item, at.collection, from, to.from)
	})
}
