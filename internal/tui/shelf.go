package tui

import (
	"cmp"
	"crypto/hkdf"
	"crypto/sha256"
	"slices"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/generate"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A shelf is one vault at one commit. The worker makes it, and from then on it is the model's.
type shelf struct {
	name string
	// fault is why the vault did not open. Nothing below is then set.
	fault error
	// reader decrypts items while the worker is busy with another Vault, perhaps on the network.
	reader   *vault.Vault
	listings []*listing
	status   vault.Status
	// collections are those that take new items. A personal vault has the empty one.
	collections []string
	// readOnly is why the device key could not be had. Without it there is no draftKey.
	readOnly error
	draftKey vaultfmt.Key
	// recipe is how the vault generates passwords.
	recipe      generate.Recipe
	recipeFault error
}

func (s *shelf) wantsPassphrase() bool { return failure.Locked.Is(cmp.Or(s.fault, s.readOnly)) }

func (s *shelf) writable() bool { return s.fault == nil && s.readOnly == nil }

func closeShelves(shelves []*shelf) {
	for _, s := range shelves {
		if s.reader != nil {
			s.reader.Close()
		}
		*s = shelf{name: s.name}
	}
}

func (t *task) loadAll() (shelves []*shelf) {
	for _, place := range t.options.Places {
		shelves = append(shelves, t.load(place.Name))
	}
	return shelves
}

func (t *task) load(name string) *shelf {
	delete(t.tips, name)
	v, err := t.open(name)
	if err != nil {
		return &shelf{name: name, fault: err}
	}
	s := &shelf{name: name, reader: v}
	if err := s.fill(v); err != nil {
		v.Close()
		return &shelf{name: name, fault: err}
	}
	t.tips[name] = v.Tip()
	// The reader has the keys that it needs by now, and must share nothing with the worker.
	v.Ring, v.Notify = keyring.New(v.Ring.Home), func(string) {}
	return s
}

func (s *shelf) fill(v *vault.Vault) error {
	live, err := v.List(vault.Filter{})
	if err != nil {
		return err
	}
	trashed, err := v.List(vault.Filter{Trashed: true})
	if err != nil {
		return err
	}
	keyed := map[string]bool{}
	for _, e := range slices.Concat(live, trashed) {
		s.listings = append(s.listings, newListing(s, e))
		if !keyed[e.Collection] {
			_, err := v.Item(e) // This has the vault hold the collection's key.
			keyed[e.Collection] = err == nil
		}
	}
	s.draftKey, s.readOnly = draftKey(v)
	s.recipe, s.recipeFault = generate.ForVault(v)
	if s.status, err = v.Status(); err != nil {
		s.status.Warnings = append(s.status.Warnings, err.Error())
	}
	s.collections, err = grantedCollections(v)
	return err
}

// draftKey comes from the device key, which outlasts a change of passphrase.
func draftKey(v *vault.Vault) (vaultfmt.Key, error) {
	if err := v.UnlockToWrite(); err != nil {
		return vaultfmt.Key{}, err
	}
	private, err := v.Ring.DeviceKey(v.DeviceKey(), v.Place.Name)
	if err != nil {
		return vaultfmt.Key{}, err
	}
	var key vaultfmt.Key
	derived, err := hkdf.Key(sha256.New, private.Seed(), nil, "relicario unsaved form 1", len(key))
	copy(key[:], derived)
	return key, err
}

func grantedCollections(v *vault.Vault) (slugs []string, err error) {
	if !v.IsOrg() {
		return []string{""}, nil
	}
	members, collections, err := v.Roster()
	me := slices.IndexFunc(members, func(m org.Member) bool { return m.Key == v.DeviceKey() })
	for _, c := range collections {
		if me >= 0 && members[me].Holds(c) {
			slugs = append(slugs, c.Slug)
		}
	}
	slices.Sort(slugs)
	return slugs, err
}

func (m *model) shelf(name string) *shelf {
	if i := slices.IndexFunc(m.shelves, func(s *shelf) bool { return s.name == name }); i >= 0 {
		return m.shelves[i]
	}
	return nil
}

func (m *model) anyOpen() bool {
	return slices.ContainsFunc(m.shelves, func(s *shelf) bool { return s.fault == nil })
}

// putShelves replaces the shelves of the same names.
func (m *model) putShelves(shelves []*shelf) {
	var old []*shelf
	for _, s := range shelves {
		if i := slices.Index(m.shelves, m.shelf(s.name)); i >= 0 {
			old, m.shelves[i] = append(old, m.shelves[i]), s
		} else {
			m.shelves = append(m.shelves, s)
		}
		if s.fault != nil && !s.wantsPassphrase() {
			m.notify(s.name + " did not open: " + s.fault.Error())
		}
	}
	m.browser.restock(m.shelves)
	closeShelves(old)
}
