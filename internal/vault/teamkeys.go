package vault

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// wrap gives a member a scope's key. One whose public key is not a real one must not hold up the others.
func (w *view) wrap(key vaultfmt.Key, scope string, m org.Member) error {
	wrapped, err := org.WrapKey(key, m.Key)
	if err != nil {
		w.v.notef("%q (%s) gets no key: %v", m.Name, m.ID, err)
		// A key file that stays may not be deleted, and must not go on holding an old key.
		if wrapped, err = org.WrapKey(vaultfmt.NewKey(), w.v.state.Device); err != nil {
			return err
		}
	}
	return w.put(org.KeyPath(scope, m.ID), wrapped)
}

// reconcile makes the draft's key files match its policy, as far as this device
// holds the keys. Before is the draft as it was before its policy changed.
func (t *team) reconcile(before, draft *view) error {
	was, wasErr := before.roster()
	now, nowErr := draft.roster()
	if err := cmp.Or(wasErr, nowErr); err != nil || !was.member(t.state.Device).Role.Manages() {
		return err
	}
	files, err := before.files(org.KeysDir)
	if err != nil {
		return err
	}
	stale, keyed := map[string]bool{}, map[string]bool{}
	for _, f := range files {
		path, _ := org.ParsePath(f.path)
		stale[f.path], keyed[path.Slug] = true, true
	}
	earlier := map[vaultfmt.PublicKey]org.Member{}
	for _, m := range was.members.List {
		earlier[m.Key] = m
	}
	for _, scope := range now.scopes() {
		key, keyErr := before.key(scope)
		if _, existed := was.collection(scope); scope != "" && !existed {
			key, keyErr = vaultfmt.NewKey(), nil
		} else if !keyed[scope] && entitled(earlier[t.state.Device], scope) && before.isEmpty(scope) {
			key, keyErr = vaultfmt.NewKey(), nil // It was made with stock git, and has never had a key.
		}
		for _, m := range now.members.List {
			path := org.KeyPath(scope, m.ID)
			if !entitled(m, scope) {
				continue
			}
			// A file from before the entry or its grant may be for another device, or hold an old key.
			current := stale[path] && earlier[m.Key].ID == m.ID && entitled(earlier[m.Key], scope)
			if delete(stale, path); !current && keyErr == nil {
				if err := draft.wrap(key, scope, m); err != nil {
					return err
				}
			}
		}
	}
	for path := range stale {
		draft.remove(path)
	}
	return nil
}

func (w *view) isEmpty(collection string) bool {
	id, err := w.id(strings.TrimSuffix(vaultfmt.ItemsDir+"/"+collection, "/"))
	return err == nil && id.IsZero()
}

// rotate gives each scope a fresh key, wraps it for all who are entitled, and re-encrypts.
func (t *team) rotate(draft *view, scopes []string) error {
	r, err := draft.roster()
	if err != nil || len(scopes) == 0 {
		return err
	}
	type change struct{ old, next vaultfmt.Key }
	changes := map[string]change{}
	for _, scope := range scopes {
		old, err := draft.key(scope)
		if err != nil {
			return err
		}
		changes[scope] = change{old, vaultfmt.NewKey()}
	}
	err = draft.reencrypt(func(path string) (vaultfmt.Key, vaultfmt.Key, bool) {
		p, _ := org.ParsePath(path)
		c, ok := changes[r.scopeOf(p.Slug)]
		return c.old, c.next, ok && p.Kind != org.KeyFile
	})
	for scope, c := range changes {
		for _, m := range r.members.List {
			if err == nil && entitled(m, scope) {
				err = draft.wrap(c.next, scope, m)
			}
		}
	}
	return err
}

// rotatedScopes lists the scopes of which one commit replaced every key file that it kept.
func (v *Vault) rotatedScopes(before, after *view) ([]string, error) {
	wasTree, wasErr := before.id(org.KeysDir)
	nowTree, nowErr := after.id(org.KeysDir)
	if err := cmp.Or(wasErr, nowErr); err != nil {
		return nil, err
	}
	replaced, added := map[string]int{}, map[string]int{}
	err := v.reader.Files(wasTree, nowTree, func(name string, was, now gitstore.ID) error {
		path, _ := org.ParsePath(org.KeysDir + "/" + name)
		if was.IsZero() {
			added[path.Slug]++
		} else if !now.IsZero() {
			replaced[path.Slug]++
		}
		return nil
	})
	if err != nil || len(replaced) == 0 {
		return nil, err
	}
	files, err := after.files(org.KeysDir)
	total := map[string]int{}
	for _, f := range files {
		path, _ := org.ParsePath(f.path)
		total[path.Slug]++
	}
	maps.DeleteFunc(replaced, func(scope string, count int) bool { return count+added[scope] < total[scope] })
	return slices.Sorted(maps.Keys(replaced)), err
}

// canRotate keeps the scopes whose keys this device holds and may replace.
func (t *team) canRotate(w *view, scopes []string) []string {
	r, err := w.roster()
	if err != nil || !r.member(t.state.Device).Role.Manages() {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(scopes), func(scope string) bool {
		_, err := w.key(scope)
		return err != nil || !slices.Contains(r.scopes(), scope)
	})
}

// RotateKeys replaces the key that covers a collection. Without one it replaces every key that this device may.
func (v *Vault) RotateKeys(collection string) error {
	t, err := v.asTeam()
	if err != nil {
		return err
	}
	return v.change(func(draft *view) (string, error) {
		r, err := draft.roster()
		if err != nil {
			return "", err
		}
		scopes := t.canRotate(draft, r.scopes())
		if _, exists := r.collection(collection); collection != "" && !exists {
			return "", errNoCollection(collection)
		} else if collection != "" || len(scopes) == 0 {
			scopes = []string{r.scopeOf(collection)} // If that is not allowed, the rules say why.
		}
		return "rotate keys", errors.Join(t.reconcile(v.head, draft), t.rotate(draft, scopes))
	})
}

// RotateOwed does the owed rotations that this device can do, and reports whether there were any.
func (v *Vault) RotateOwed() (rotated bool, err error) {
	t, err := v.asTeam()
	if err != nil {
		return false, err
	}
	err = v.locked(func() error {
		before := v.head.commit
		err := t.upkeep()
		rotated = v.head.commit != before
		return err
	})
	return rotated, err
}

// upkeep makes missing key wraps, and does or reports the owed rotations.
func (t *team) upkeep() error {
	r, err := t.head.roster()
	if err != nil || r.member(t.state.Device).ID == "" {
		return err
	}
	if err := t.changeLocked(func(draft *view) (string, error) { return "match key files to members", t.reconcile(t.head, draft) }); err != nil {
		return err
	}
	return t.rotateBranch()
}

// beforeWriting does the owed rotations that this device can do on top of tip,
// and tells of the others, so that no secret goes under a known key unawares.
func (t *team) beforeWriting(tip gitstore.Point) (gitstore.Point, error) {
	w := t.viewOf(tip)
	owed, err := t.owed(w)
	if err != nil || len(owed) == 0 {
		return tip, err
	}
	r, err := w.roster()
	if err != nil {
		return tip, err
	}
	me, mine := r.member(t.state.Device), t.canRotate(w, owed)
	next := tip
	if len(mine) > 0 {
		next, err = t.commit(tip, func(draft *view) (string, error) {
			return "rotate keys", errors.Join(t.reconcile(w, draft), t.rotate(draft, mine))
		})
	}
	for _, scope := range owed {
		if slices.Contains(mine, scope) && err == nil {
			t.notef("Rotated %s. relicario org exposed lists the secrets to change.", describeScope(scope))
		} else if warning := r.owedWarning(me, scope); warning != "" && !t.warned[scope] {
			t.warned[scope] = true
			t.notef("Warning: %s.", warning)
		}
	}
	return next, err
}

// owedWarning is empty for a member whom an owed rotation does not concern.
func (r *roster) owedWarning(me org.Member, scope string) string {
	warning := "a rotation of " + describeScope(scope) + " is owed, so someone who lost access still knows the key to what is written there; "
	switch {
	case me.Role.Manages() && entitled(me, scope):
		return warning + "relicario org sync does it"
	case !me.Role.Manages() && !entitled(me, scope):
		return ""
	case !slices.ContainsFunc(r.members.List, func(m org.Member) bool { return entitled(m, scope) }):
		return fmt.Sprintf("no member can open the sealed collection %q any more; its items can be read only with a former grantee's device key", scope)
	case !slices.ContainsFunc(r.members.List, func(m org.Member) bool { return entitled(m, scope) && m.Role.Manages() }):
		return warning + "none of its grantees is an owner or admin, so promote one"
	}
	return warning + "that takes an owner or admin who holds it"
}

func (t *team) warnings() ([]string, error) {
	r, rosterErr := t.head.roster()
	owed, err := t.owed(t.head)
	if err := cmp.Or(rosterErr, err); err != nil {
		return nil, err
	}
	var warnings []string
	for _, scope := range owed {
		if warning := r.owedWarning(r.member(t.state.Device), scope); warning != "" {
			warnings = append(warnings, warning)
		}
	}
	return warnings, nil
}
