package vault

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/merge"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A replay does to a draft what one commit did to its parent. It works on
// plaintext, so it does not matter which keys each side is under.
type replay struct {
	base, ours, draft *view
	// notices are told only once the result is on the branch.
	notices []string
}

// replayCommit returns the point after c's change was made again on top of onto.
func (v *Vault) replayCommit(c *gitstore.Commit, onto gitstore.Point) (gitstore.Point, []string, error) {
	base, baseErr := v.viewAt(c.Parent())
	message, messageErr := gitstore.Message(v.repo, c.ID)
	if err := cmp.Or(baseErr, messageErr); err != nil {
		return onto, nil, err
	}
	r := &replay{base: base, ours: v.viewOfCommit(c)}
	next, err := v.commit(onto, func(draft *view) (string, error) {
		r.draft = draft
		return message, r.run()
	})
	return next, r.notices, err
}

// An itemChange is where a commit found an item and where it left it. Either may be nil.
type itemChange struct{ from, to *spot }

// ends has the one spot twice for an item that was added or purged.
func (c itemChange) ends() (from, to spot) { return *cmp.Or(c.from, c.to), *cmp.Or(c.to, c.from) }

// changesBetween sorts what differs between two views into items and other paths.
func (v *Vault) changesBetween(before, after *view) (items []itemChange, others []string, err error) {
	// An item that vanished from one collection and appeared in another was moved.
	var added, removed []spot
	err = v.reader.Files(before.tree, after.tree, func(path string, was, now gitstore.ID) error {
		switch s, isItem := v.spotOf(path); {
		case !isItem:
			others = append(others, path)
		case was.IsZero():
			added = append(added, s)
		case now.IsZero():
			removed = append(removed, s)
		default:
			items = append(items, itemChange{&s, &s})
		}
		return nil
	})
	left := map[string]int{}
	for _, s := range removed {
		left[s.id], items = len(items), append(items, itemChange{from: &s})
	}
	for _, s := range added {
		if i, moved := left[s.id]; moved && items[i].to == nil {
			items[i].to = &s
		} else {
			items = append(items, itemChange{to: &s})
		}
	}
	return items, others, err
}

func (r *replay) run() error {
	v := r.draft.v
	if err := v.scheme.replayPolicy(r.base, r.ours, r.draft); err != nil {
		return err
	}
	items, others, err := v.changesBetween(r.base, r.ours)
	for _, change := range items {
		if err == nil {
			err = r.item(change)
		}
	}
	for _, path := range others {
		isKeyFile := path == oldKeysPath || v.IsOrg() && strings.HasPrefix(path, org.KeysDir+"/")
		if err == nil && !isKeyFile && !isItemFile(path) && !slices.Contains(v.policyPaths(), path) {
			err = r.other(path)
		}
	}
	return err
}

func (r *replay) item(change itemChange) error {
	from, to := change.ends()
	base, baseErr := r.base.item(from)
	ours, oursErr := r.ours.item(to)
	switch {
	case failure.Corrupt.Is(oursErr):
		return nil // It was carried over unread.
	case oursErr != nil:
		return oursErr
	case baseErr == nil && merge.Same(base, ours) && from == to:
		return nil // It was only encrypted anew.
	}
	at, found, err := r.draft.follow(from, change.from != nil)
	if err != nil {
		return err
	}
	target, err := r.destination(from, to, at)
	if err != nil {
		return err
	}
	outcome := merge.Outcome{Item: ours}
	theirs, theirsErr := r.draft.item(at)
	if theirsErr == nil {
		outcome = merge.Item(base, ours, theirs, r.draft.v.now())
	} else if !failure.Corrupt.Is(theirsErr) {
		r.draft.lacking = theirsErr
	}
	var present *spot
	if found {
		present = &at
	}
	switch {
	case outcome.Item == nil && found:
		return r.draft.removeItem(at, nil)
	case outcome.Item == nil:
		return nil
	case !found:
		if err := r.checkNoTwin(to.id); err != nil {
			return err
		}
	}
	// Shedding history to make room would drop the value that lost, which no version on the server has.
	if plaintext, _ := outcome.Item.Marshal(); len(outcome.Clashes) > 0 && len(plaintext)+vaultfmt.BlobOverhead > hooks.MaxItemSize {
		return failure.Refused.Errorf("the item %s was changed on two devices, and is too large to hold both values", to.id)
	}
	if r.report(outcome); found && target == at.collection && merge.Same(outcome.Item, theirs) {
		return nil
	}
	if ours != nil && target != to.collection {
		r.notef("%q was moved to %s meanwhile, and your change followed it.", outcome.Item.Title, target)
	}
	return r.draft.saveItem(outcome.Item, target, present, source{r.ours, to}, source{r.base, from})
}

func (r *replay) report(outcome merge.Outcome) {
	item := outcome.Item
	if len(outcome.Clashes) > 0 {
		r.notef("%q (%s) was changed on two devices: %s. The later value is kept, and relicario history %[2]s shows the other.",
			item.Title, item.ID, strings.Join(outcome.Clashes, ", "))
	}
	for _, name := range outcome.Renamed {
		r.notef("%q (%s) got an attachment of one name on two devices. This device's is now called %q.", item.Title, item.ID, name)
	}
	if outcome.Revived {
		r.notef("%q (%s) was deleted on one device and edited on another. The edit is kept, and the item with it.", item.Title, item.ID)
	}
}

func (r *replay) notef(format string, args ...any) {
	r.notices = append(r.notices, fmt.Sprintf(format, args...))
}

// other replays a file that is neither an item nor policy.
func (r *replay) other(path string) error {
	switch {
	case path == vaultfmt.ManifestPath:
		return replayManifest(r.base, r.ours, r.draft)
	case strings.HasSuffix(path, vaultfmt.BlobSuffix):
		return r.encrypted(path)
	}
	return replayFile(r.base, r.ours, r.draft, path, func() error {
		r.notef("%s was changed on two devices. This device's version is kept, and the other is in git's history.", path)
		id, err := r.ours.id(path)
		r.draft.link(path, id)
		return err
	})
}

// encrypted merges the settings, or another client's blob, key by key.
func (r *replay) encrypted(path string) error {
	base, _ := r.base.open(path)
	ours, err := r.ours.open(path)
	if err != nil || bytes.Equal(base, ours) {
		return nil //nolint:nilerr // What we could not read, we did not change.
	}
	theirs, _ := r.draft.open(path)
	if path == vaultfmt.SettingsPath && base == nil {
		base, _ = vaultfmt.DefaultSettings().Marshal()
	}
	if ours == nil {
		r.draft.remove(path)
		return nil
	}
	if theirs != nil {
		ours = merge.Object(base, ours, theirs)
	}
	return r.draft.put(path, r.draft.writingKey("").Seal(ours))
}

// replayFile takes ours' version of a file as it is, if only ours changed it, and calls both if both did.
func replayFile(base, ours, draft *view, path string, both func() error) error {
	was, baseErr := base.id(path)
	mine, oursErr := ours.id(path)
	theirs, draftErr := draft.id(path)
	switch err := cmp.Or(baseErr, oursErr, draftErr); {
	case err != nil, mine == was, mine == theirs:
		return err
	case theirs == was:
		draft.link(path, mine)
		return nil
	}
	return both()
}
