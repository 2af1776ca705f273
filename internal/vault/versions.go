package vault

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/vault/history"
	"github.com/relicario-vault/relicario/internal/vault/merge"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/internal/vault/snapshot"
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

	// from is the first commit with the version, and readAt the one whose key opened it.
	from, readAt snapshot.Origin
	// lacksKey is set if an org of format 2 gave this device no key to the version, which is no damage.
	lacksKey bool
}

// FindPast is Find that also takes the id of a purged item.
func (it *Items) FindPast(q Query) (*Entry, error) {
	q.Trash = LiveFirst
	e, err := it.Find(q)
	if err != nil && !failure.Locked.Is(err) && !failure.Ambiguous.Is(err) && vaultfmt.IsID(q.Text) {
		return &Entry{ManifestEntry: vaultfmt.ManifestEntry{ID: q.Text}, Collection: q.Collection}, nil
	}
	return e, err
}

// Versions lists an item's versions from the vault's history, oldest first.
func (it *Items) Versions(e *Entry) ([]Version, error) {
	shown, err := it.scheme.collections(it.head)
	if err != nil {
		return nil, err
	}
	var versions []Version
	at := e.Location()
	lastBlob := gitstore.ID{}
	walked := 0
	for c, err := range gitstore.Ancestry(it.repo, it.head.Commit) {
		if err != nil {
			return nil, err
		}
		walked++
		it.Progress("Reading history", walked, 0)
		w := it.snapshots.OfCommit(c)
		found := false
		if at, found, err = w.Locate(at); err != nil {
			return nil, err
		}
		blob, err := w.ID(at.ItemPath())
		if err != nil {
			return nil, err
		}
		if granted, exists := shown[at.Collection]; found && (granted || !exists) {
			versions = it.addEarlier(versions, Version{Commit: c.ID, Date: c.Date, from: snapshot.Origin{Snapshot: w, Location: at}}, blob == lastBlob)
		}
		lastBlob = blob
	}
	if len(versions) == 0 {
		return nil, cmp.Or(it.checkNotEnded(), failure.NotFound.Errorf("this vault never had an item %s", e.ID))
	}
	slices.Reverse(versions)
	versions = it.settleGaps(versions)
	return versions, it.describeVersions(versions)
}

// addEarlier credits a version to the earliest commit that has it. A rekey changes the blob and not the item.
func (it *Items) addEarlier(versions []Version, earlier Version, sameBlob bool) []Version {
	last := len(versions) - 1
	if sameBlob && last >= 0 {
		earlier.Item = versions[last].Item
		earlier.lacksKey = versions[last].lacksKey
		earlier.readAt = versions[last].readAt
	} else {
		earlier.readAt = earlier.from
		earlier.Item = it.itemUnderAnyKey(earlier.from)
		earlier.lacksKey = earlier.Item == nil && it.lacksKey(earlier.from)
	}
	if last >= 0 && versions[last].isSame(earlier) && (sameBlob || !earlier.lacksKey) {
		versions = versions[:last]
	}
	return append(versions, earlier)
}

func (x Version) isSame(other Version) bool {
	return merge.Same(x.Item, other.Item) && x.from.Location == other.from.Location && x.lacksKey == other.lacksKey
}

func (it *Items) lacksKey(s snapshot.Origin) bool {
	_, err := s.Key(s.Collection)
	return failure.Refused.Is(err) && it.policy2() != nil
}

// settleGaps makes one version of each run that this device has no key to. It leaves out a run
// after which the item is as it was before, since that was only re-encrypted.
func (it *Items) settleGaps(versions []Version) (kept []Version) {
	for _, version := range versions {
		if version.lacksKey {
			// The blob was tried in its last commit, and the device may have had the key in its first.
			version.Item = it.itemUnderAnyKey(version.from)
			version.lacksKey = version.Item == nil
			version.readAt = version.from
		}
		switch last := len(kept) - 1; {
		case last >= 0 && kept[last].isSame(version):
		case last > 0 && kept[last].lacksKey && version.Item != nil && kept[last-1].isSame(version):
			kept = kept[:last]
		default:
			kept = append(kept, version)
		}
	}
	return kept
}

// itemUnderAnyKey also tries a personal vault's earlier keys, for a blob that
// git rebase has carried past a rekey. The snapshot then keeps the key that worked.
func (it *Items) itemUnderAnyKey(s snapshot.Origin) *vaultfmt.Item {
	item, _ := s.Item(s.Location)
	if item != nil || it.isOrg() {
		return item
	}
	for _, key := range it.head.OldKeys() {
		s.UseKey(key)
		if item, _ = s.Item(s.Location); item != nil {
			return item
		}
	}
	s.ForgetKeys()
	return nil
}

func (it *Items) describeVersions(versions []Version) error {
	// readable is the latest so far that this device can read.
	var readable *Version
	for i := range versions {
		version := &versions[i]
		version.Number = i + 1
		switch {
		case version.lacksKey:
			version.Changed = []string{"under a key that this device lacks"}
		case version.Item == nil:
			version.Changed = []string{"unreadable"}
		case i == 0 || versions[i-1].Item == nil && !versions[i-1].lacksKey:
			version.Changed = []string{"added"}
		case readable == nil:
			version.Changed = []string{"the first that this device can read"}
		default:
			version.Changed = changedParts(readable.Item, version.Item)
			if readable.from.Collection != version.from.Collection {
				version.Changed = append(version.Changed, "moved to "+version.from.Collection)
			}
		}
		if version.Item != nil {
			readable = version
		}
		c, err := gitstore.ReadSigned(it.repo, version.Commit)
		if err != nil {
			return err
		}
		if point, err := it.reader.Resume(cmp.Or(c.Parent(), c.ID)); err == nil && c.Signer != nil {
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
func (it *Items) Version(e *Entry, name string) (Version, error) {
	versions, err := it.Versions(e)
	if err != nil {
		return Version{}, err
	}
	i := slices.IndexFunc(versions, func(x Version) bool { return strconv.Itoa(x.Number) == name || history.NamesCommit(name, x.Commit) })
	if i < 0 {
		return Version{}, remedy.ListVersions.For(failure.NotFound.Errorf("the item has versions 1 to %d, and none called %q", len(versions), name))
	}
	if versions[i].Item == nil {
		_, err = versions[i].from.Item(versions[i].from.Location)
	}
	return versions[i], err
}

// Attachment decrypts one of the version's attachments.
func (x Version) Attachment(id string) ([]byte, error) {
	files := x.files()
	return files.Attachment(files.Location, id)
}

// files is where this device can read the version's attachments. One that joined later has no key in the first commit.
func (x Version) files() snapshot.Origin {
	if _, err := x.from.Key(x.from.Collection); err != nil && x.readAt.Snapshot != nil {
		return x.readAt
	}
	return x.from
}

// Revert makes an earlier version, with its attachments, the current one. What that replaces goes into the history.
func (it *Items) Revert(e *Entry, to Version) error {
	return it.changeItems(func(draft *snapshot.Snapshot) (string, error) {
		at, found, err := draft.Locate(snapshot.Location{Collection: cmp.Or(e.Collection, to.from.Collection), ID: e.ID})
		if err != nil {
			return "", err
		}
		item := to.Item.Clone()
		from := &at
		item.TrashedAt = 0
		item.Modified = it.now()
		current, err := draft.Item(at)
		if errors.Is(err, gitstore.ErrBadObject) {
			return "", fmt.Errorf("nothing was reverted, since the present version may be sound on other devices: %w", err)
		}
		if current != nil {
			item.History = current.Clone().History
			it.stamp(draft, item, current)
		}
		if !found {
			from = nil
		}
		for _, a := range item.Attachments {
			if _, err := draft.Attachment(at, a.ID); err == nil {
				continue
			}
			// So that the old version's file takes its place.
			if err := draft.RemoveAttachment(at, a.ID); err != nil {
				return "", err
			}
		}
		return "revert " + e.ID, draft.SaveItem(item, at.Collection, from, to.files())
	})
}
