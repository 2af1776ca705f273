package vault

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// team is the scheme of an org, whose keys are wrapped to its members' device keys.
//
// A scope is what one key covers: a sealed collection, named by its slug, or
// everything else, named by the empty string.
type team struct {
	*Vault
	// unwrapped holds keys by the blob of their key file.
	unwrapped map[gitstore.ID]vaultfmt.Key
	// warned holds the scopes whose owed rotation the user was told of.
	warned map[string]bool
}

func (v *Vault) asTeam() (*team, error) {
	if t, ok := v.scheme.(*team); ok {
		return t, nil
	}
	return nil, failure.Usage.Errorf("%q is a personal vault, not an org", v.Place.Name)
}

// A roster is an org's members and collections. The one that a view gives out is shared, so it is cloned to be changed.
type roster struct {
	members     org.Members
	collections org.Collections
}

func (w *view) roster() (*roster, error) {
	if w.parsed != nil {
		return w.parsed, nil
	}
	members, membersErr := w.read(org.MembersPath)
	collections, collectionsErr := w.read(org.CollectionsPath)
	r, err := &roster{}, cmp.Or(membersErr, collectionsErr)
	if err == nil && members != nil {
		r.members, err = org.ParseMembers(members)
	}
	if err == nil && collections != nil {
		r.collections, err = org.ParseCollections(collections)
	}
	if err != nil {
		return nil, failure.Refused.Wrap(err)
	}
	w.parsed = r
	return r, nil
}

func (r *roster) clone() *roster {
	c := *r
	c.members.List, c.collections.List = slices.Clone(r.members.List), slices.Clone(r.collections.List)
	for i := range c.members.List {
		c.members.List[i].Grants = slices.Clone(c.members.List[i].Grants)
	}
	return &c
}

// member is the zero Member for a key that has no entry.
func (r *roster) member(key vaultfmt.PublicKey) org.Member {
	if i := slices.IndexFunc(r.members.List, func(m org.Member) bool { return m.Key == key }); i >= 0 {
		return r.members.List[i]
	}
	return org.Member{}
}

func (r *roster) collection(slug string) (org.Collection, bool) {
	if i := slices.IndexFunc(r.collections.List, func(c org.Collection) bool { return c.Slug == slug }); i >= 0 {
		return r.collections.List[i], true
	}
	return org.Collection{}, false
}

func (r *roster) scopeOf(collection string) string {
	if c, _ := r.collection(collection); c.Sealed {
		return collection
	}
	return ""
}

func (r *roster) scopes() []string {
	scopes := []string{""}
	for _, c := range r.collections.List {
		if c.Sealed {
			scopes = append(scopes, c.Slug)
		}
	}
	return scopes
}

func entitled(m org.Member, scope string) bool {
	return m.ID != "" && (scope == "" || slices.Contains(m.Grants, scope))
}

func describeScope(scope string) string {
	if scope == "" {
		return "the org's key"
	}
	return fmt.Sprintf("the key of %q", scope)
}

func (t *team) unlock(*view) error {
	_, err := t.deviceKey()
	return err
}

func (t *team) key(w *view, collection string) (vaultfmt.Key, error) {
	r, err := w.roster()
	if err != nil {
		return vaultfmt.Key{}, err
	}
	scope := r.scopeOf(collection)
	for _, device := range append([]vaultfmt.PublicKey{t.state.Device}, t.state.FormerDevices...) {
		me := r.member(device)
		if !entitled(me, scope) {
			continue
		}
		blob, err := w.id(org.KeyPath(scope, me.ID))
		if err != nil || blob.IsZero() {
			return vaultfmt.Key{}, cmp.Or(err, failure.Refused.Errorf("%s is not wrapped to this device yet; an owner or admin who holds it does that with relicario org sync", describeScope(scope)))
		}
		return t.unwrap(blob, device, scope)
	}
	return vaultfmt.Key{}, failure.Refused.Errorf("this device does not hold %s", describeScope(scope))
}

func (t *team) unwrap(blob gitstore.ID, device vaultfmt.PublicKey, scope string) (vaultfmt.Key, error) {
	if key, known := t.unwrapped[blob]; known {
		return key, nil
	}
	private, deviceErr := t.Ring.DeviceKey(device, t.Place.Name)
	wrapped, err := gitstore.Blob(t.repo, blob)
	if err := cmp.Or(deviceErr, err); err != nil {
		return vaultfmt.Key{}, err
	}
	key, err := org.UnwrapKey(wrapped, private)
	if err != nil {
		return key, failure.Refused.Errorf("this device's copy of %s is damaged; another owner or admin can replace it with relicario org rotate-key", describeScope(scope))
	}
	t.unwrapped[blob] = key
	return key, nil
}

func (t *team) indexSecret(w *view) ([]byte, string, error) {
	private, deviceErr := t.deviceKey()
	r, err := w.roster()
	if err := cmp.Or(deviceErr, err); err != nil {
		return nil, "", err
	}
	me, stamp := r.member(t.state.Device), ""
	for _, scope := range r.scopes() {
		if entitled(me, scope) {
			blob, err := w.id(org.KeyPath(scope, me.ID))
			if err != nil {
				return nil, "", err
			}
			stamp += scope + string(blob[:])
		}
	}
	return private.Seed(), stamp, nil
}

func (t *team) collections(w *view) (map[string]bool, error) {
	r, err := w.roster()
	if err != nil {
		return nil, err
	}
	me, shown := r.member(t.state.Device), map[string]bool{}
	for _, c := range r.collections.List {
		shown[c.Slug] = me.Holds(c)
	}
	return shown, nil
}

func (t *team) manifest(w *view, entries []*Entry) ([]byte, error) {
	r, err := w.roster()
	if err != nil {
		return nil, err
	}
	sealed, listed := r.scopes()[1:], make([]org.ManifestEntry, 0, len(entries))
	for _, e := range entries {
		if e.Damage == "" && !slices.Contains(sealed, e.Collection) {
			listed = append(listed, org.ManifestEntry{ID: e.ID, Type: e.Type, Title: e.Title, Tags: e.Tags,
				Modified: e.Modified, TrashedAt: e.TrashedAt, Collection: e.Collection})
		}
	}
	return org.MarshalManifest(listed)
}

func (t *team) prepareMerge(_, ours, _ *view, _ SyncOptions) (func() error, error) {
	return func() error { return nil }, t.unlock(ours)
}

// InitOrg creates an org whose one member and owner is this device. The caller syncs.
func (e Env) InitOrg(ctx context.Context, c Creation) (*Vault, error) {
	if err := errors.Join(c.check(), failure.Usage.Wrap(c.Device.Costs.Check())); err != nil {
		return nil, err
	}
	return e.stage(ctx, c.Name, func(v *Vault) error {
		v.state.Org = true
		v.chooseScheme()
		return v.found(c, func(draft *view) (string, error) {
			id := vaultfmt.NewID()
			owner := org.Member{ID: id, Name: c.DeviceName, Role: org.RoleOwner, Key: v.state.Device, AddedAt: v.now(), AddedBy: id}
			if err := errors.Join(
				draft.putMarshaled(org.MetaPath, org.Meta{ID: vaultfmt.NewID(), Name: c.Name, CreatedAt: v.now()}.Marshal),
				draft.putMarshaled(org.MembersPath, org.Members{List: []org.Member{owner}}.Marshal),
				draft.putMarshaled(org.CollectionsPath, org.Collections{}.Marshal),
				draft.wrap(vaultfmt.NewKey(), "", owner),
			); err != nil {
				return "", err
			}
			return "create the org", draft.writeManifest(ManifestWhileSmall)
		})
	})
}
