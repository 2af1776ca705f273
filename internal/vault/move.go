package vault

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/merge"
)

// Move puts an org's item, with its attachments, into another collection.
func (v *Vault) Move(e *Entry, collection string) error {
	return v.onItem("move", e, func(draft *view, at spot) error {
		target, targetErr := v.TargetCollection(collection)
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

// follow finds where the commits behind a draft have put an item that was at s.
// Only a commit that took it from one collection and put it into another moved
// it, since that takes both grants. Anyone can plant a file of the same name.
func (w *view) follow(s spot, existed bool) (at spot, found bool, err error) {
	if blob, err := w.id(s.itemPath()); err != nil || !blob.IsZero() || !existed || !w.v.IsOrg() {
		return s, !blob.IsZero(), err
	}
	var since []*view
	for c, err := range gitstore.Ancestry(w.v.repo, w.commit) {
		if err != nil {
			return s, false, err
		}
		since = append(since, w.v.viewOfCommit(c))
		blob, err := since[len(since)-1].id(s.itemPath())
		if found = !blob.IsZero(); err != nil {
			return s, false, err
		} else if found {
			break
		}
	}
	at = s
	for i := len(since) - 1; found && i > 0; i-- {
		changes, _, err := w.v.changesBetween(since[i], since[i-1])
		if err != nil {
			return s, false, err
		}
		if i := slices.IndexFunc(changes, func(c itemChange) bool { return c.from != nil && *c.from == at }); i >= 0 {
			if found = changes[i].to != nil; !found {
				return s, false, nil
			}
			at = *changes[i].to
		}
	}
	return at, found, nil
}

// checkNoTwin stops an item from coming back beside itself, as when two people's changes revive it in
// different collections. The two are not merged, since the other may have been planted.
func (r *replay) checkNoTwin(id string) error {
	if !r.draft.v.IsOrg() {
		return nil
	}
	present, err := r.draft.roster()
	if err != nil {
		return err
	}
	for _, c := range present.collections.List {
		path := spot{c.Slug, id}.itemPath()
		theirs, err := r.draft.id(path)
		if err != nil {
			return err
		} else if theirs.IsZero() {
			continue
		}
		// A twin that this device had already is none of this change's making.
		if known, err := r.ours.id(path); err != nil || known.IsZero() {
			return cmp.Or(err, failure.Refused.Errorf("the item %s lies in %q by now, and this change would make a second one; make it again there", id, c.Slug))
		}
	}
	return nil
}

// destination is the collection for an item that ours took from one spot to
// another, and that the server has at a third. Where both moved it, a seal wins.
func (r *replay) destination(from, to, at spot) (string, error) {
	if to == from || at == from || at == to {
		return merge.Value(from.collection, to.collection, at.collection), nil
	}
	present, err := r.draft.roster()
	if err != nil {
		return "", err
	}
	switch oursSealed, theirsSealed := present.scopeOf(to.collection) != "", present.scopeOf(at.collection) != ""; {
	case oursSealed && theirsSealed:
		return "", failure.Refused.Errorf("the item %s was moved to the sealed collection %q meanwhile", at.id, at.collection)
	case theirsSealed:
		return at.collection, nil
	}
	return to.collection, nil
}
