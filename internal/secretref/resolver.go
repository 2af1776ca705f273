package secretref

import (
	"cmp"
	"context"
	"strings"
	"time"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Lookup gives the value of a reference.
type Lookup func(Reference) (string, error)

// A Resolver looks references up in this device's vaults. It opens each vault
// and decrypts each item once. One goroutine uses it at a time.
type Resolver struct {
	ctx context.Context
	env vault.Env
	// aboutOrg rewords an error that concerns an org.
	aboutOrg func(error) error
	vaults   memo[string, *vault.Vault]
	items    memo[itemName, foundItem]
	// moment is that of every one-time code, so that two references to one seed agree.
	moment time.Time
}

type itemName struct{ vault, collection, item string }

type foundItem struct {
	*vaultfmt.Item
	vault *vault.Vault
	entry *vault.Entry
}

// A memo keeps failures too, so that a locked vault is not tried for each reference.
type memo[K comparable, V any] map[K]outcome[V]

type outcome[V any] struct {
	value V
	err   error
}

func (m memo[K, V]) get(key K, compute func() (V, error)) (V, error) {
	known, ok := m[key]
	if !ok {
		known.value, known.err = compute()
		m[key] = known
	}
	return known.value, known.err
}

// NewResolver opens nothing yet. Errors that concern an org go through aboutOrg.
func NewResolver(ctx context.Context, env vault.Env, aboutOrg func(error) error) *Resolver {
	return &Resolver{ctx: ctx, env: env, aboutOrg: aboutOrg, vaults: memo[string, *vault.Vault]{}, items: memo[itemName, foundItem]{}}
}

// Close releases the vaults.
func (r *Resolver) Close() {
	for _, opened := range r.vaults {
		if opened.err == nil {
			opened.value.Close()
		}
	}
}

// Value is a Lookup. It never returns an empty value.
func (r *Resolver) Value(ref Reference) (value string, err error) {
	v, err := r.vaults.get(ref.Vault, func() (*vault.Vault, error) { return r.open(ref.Vault) })
	if err != nil {
		return "", err
	}
	item, err := r.items.get(itemName{ref.Vault, ref.Collection, ref.Item}, func() (foundItem, error) { return find(v, ref) })
	switch {
	case err != nil:
	case ref.OTP:
		if r.moment.IsZero() {
			r.moment = r.env.Now()
		}
		value, err = item.code(ref.Field, r.moment)
	default:
		value, err = item.value(ref.Field)
	}
	if err != nil && v.IsOrg() {
		err = r.aboutOrg(err)
	}
	return value, err
}

// open goes by name alone: a reference in a project's file must not pick a checkout that lies beside it.
func (r *Resolver) open(name string) (*vault.Vault, error) {
	known, err := r.env.Vaults()
	if err != nil {
		return nil, err
	}
	var names []string
	for _, k := range known {
		if names = append(names, k.Name); !strings.EqualFold(k.Name, name) {
			continue
		}
		v, err := r.env.Open(r.ctx, k.Place)
		if err != nil {
			return nil, err
		}
		if err := v.Unlock(); err != nil {
			v.Close()
			r.env.Ring.StopAsking() // The command has failed, so another question would be in vain.
			return nil, err
		}
		return v, nil
	}
	return nil, failure.NotFound.Errorf("no vault is called %q; this device has: %s", name, cmp.Or(strings.Join(names, ", "), "none"))
}

func find(v *vault.Vault, ref Reference) (foundItem, error) {
	if ref.Collection != "" && !v.IsOrg() {
		return foundItem{}, failure.Usage.Errorf("a personal vault has no collections; write a slash in a name as %%2F")
	}
	entry, err := v.Find(vault.Query{Text: ref.Item, Collection: ref.Collection})
	if err != nil {
		return foundItem{}, err
	}
	// An id finds its item in the trash too.
	if entry.TrashedAt != 0 {
		return foundItem{}, failure.NotFound.Errorf("%q is in the trash; relicario restore %s brings it back", entry.Title, entry.ID)
	}
	item, err := v.Item(entry)
	return foundItem{item, v, entry}, err
}
