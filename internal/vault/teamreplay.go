package vault

import (
	"cmp"
	"errors"
	"slices"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/merge"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// replayPolicy never copies a key file: the key in it may be out of date, so each wrap and rotation is made afresh.
func (t *team) replayPolicy(base, ours, draft *view) error {
	before := &view{v: t.Vault, tree: draft.tree}
	was, baseErr := base.roster()
	mine, oursErr := ours.roster()
	theirs, draftErr := before.roster()
	if err := cmp.Or(baseErr, oursErr, draftErr); err != nil {
		return err
	}
	rotated, rotatedErr := t.rotatedScopes(base, ours)
	if err := cmp.Or(rotatedErr, checkSameCollections(base, ours, theirs)); err != nil {
		return err
	}
	err := errors.Join(
		replayFile(base, ours, draft, org.MetaPath, func() error {
			id, err := ours.id(org.MetaPath)
			draft.link(org.MetaPath, id)
			return err
		}),
		replayFile(base, ours, draft, org.CollectionsPath, func() error {
			return draft.putMarshaled(org.CollectionsPath, merge.Collections(was.collections, mine.collections, theirs.collections).Marshal)
		}),
		replayFile(base, ours, draft, org.MembersPath, func() error {
			return draft.putMarshaled(org.MembersPath, merge.Members(was.members, mine.members, theirs.members, func(slug string) bool {
				return theirs.scopeOf(slug) == "" || entitled(theirs.member(t.state.Device), slug)
			}).Marshal)
		}))
	if err != nil || len(draft.changes) == 0 && len(rotated) == 0 {
		return err
	}
	if err := cmp.Or(checkStillHeld(before, draft), t.reconcile(before, draft)); err != nil {
		return err
	}
	// A rotation that this device can no longer do stays owed to those who can.
	return t.rotate(draft, t.canRotate(draft, rotated))
}

// checkSameCollections stops a change to a collection whose slug someone else has
// used meanwhile for another. A secret meant to be sealed must not land there.
func checkSameCollections(base, ours *view, theirs *roster) error {
	was, baseErr := base.roster()
	mine, oursErr := ours.roster()
	if err := cmp.Or(baseErr, oursErr); err != nil {
		return err
	}
	for _, c := range mine.collections.List {
		other, taken := theirs.collection(c.Slug)
		earlier, existed := was.collection(c.Slug)
		if existed {
			c = earlier
		}
		if !taken || !c.Sealed && !other.Sealed || c.Sealed == other.Sealed && c.CreatedBy == other.CreatedBy && c.CreatedAt == other.CreatedAt {
			continue
		}
		changed, err := differ(base, ours, vaultfmt.ItemsDir+"/"+c.Slug, org.KeysDir+"/"+c.Slug)
		granted := slices.ContainsFunc(mine.members.List, func(m org.Member) bool { return entitled(m, c.Slug) && !entitled(was.member(m.Key), c.Slug) })
		if err != nil || changed || granted || !existed {
			return cmp.Or(err, failure.Refused.Errorf("someone else has created another collection called %q meanwhile", c.Slug))
		}
	}
	return nil
}

func (t *team) takesAccess(before, after *view) (bool, error) {
	was, wasErr := before.roster()
	now, nowErr := after.roster()
	rotated, err := t.rotatedScopes(before, after)
	if err := cmp.Or(wasErr, nowErr, err); err != nil {
		return false, err
	}
	return len(rotated) > 0 || slices.ContainsFunc(was.members.List, func(m org.Member) bool {
		later := now.member(m.Key)
		return later.ID == "" || m.Role.Manages() && later.Role != m.Role && later.Role != org.RoleOwner ||
			slices.ContainsFunc(m.Grants, func(slug string) bool { return !entitled(later, slug) })
	}), nil
}

// checkStillHeld refuses to take the last grant for a sealed collection that has items
// from a member who stays. Removing the member is allowed, since a removal never waits.
func checkStillHeld(before, draft *view) error {
	was, wasErr := before.roster()
	now, nowErr := draft.roster()
	if err := cmp.Or(wasErr, nowErr); err != nil {
		return err
	}
	for _, scope := range now.scopes()[1:] {
		holds := func(m org.Member) bool { return entitled(m, scope) }
		held := func(m org.Member) bool { return holds(was.member(m.Key)) }
		if !slices.ContainsFunc(now.members.List, holds) && slices.ContainsFunc(now.members.List, held) && !before.isEmpty(scope) {
			return failure.Refused.Errorf("nobody would be left who can open %q; have it granted to someone else first, or its items moved", scope)
		}
	}
	return nil
}
