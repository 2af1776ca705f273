package app

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/fold"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// AllVaults is every vault of a device, open at once. Goroutines may share it.
//
// A vault that is locked or damaged hides no other: each method returns a [Fault] for it, beside
// what the others have. A method fails only if no vault could answer.
type AllVaults struct {
	session  *Session
	open     []*Vault
	unopened []Fault
}

// A Fault is why one vault has no part in a result.
type Fault struct {
	Vault string
	Err   error
}

func (f Fault) Error() string { return fmt.Sprintf("%q: %v", f.Vault, f.Err) }

// Unwrap gives the fault its cause's kind and remedies.
func (f Fault) Unwrap() error { return f.Err }

// newFault names the vault in the remedy for a lock, which would otherwise unlock the default one.
func newFault(name string, err error) Fault {
	m := advice.Of(err)
	if failure.Locked.Is(err) && (m.Remedies == nil || m.Has(remedy.Unlock)) {
		err = remedy.UnlockVault.For(failure.Locked.Errorf("%s", m.Text), name)
	}
	return Fault{name, err}
}

// JoinFaults makes one error of some faults, of the first one's kind. It is nil for none.
func JoinFaults(faults []Fault) error {
	if len(faults) == 0 {
		return nil
	}
	messages := make([]advice.Message, len(faults))
	for i, f := range faults {
		messages[i] = advice.Of(f)
	}
	return failure.KindOf(faults[0]).Wrap(advice.Join(messages, "\n").Err())
}

// personalFirst lists the device's vaults, and fails if it has none.
func (s *Session) personalFirst() ([]VaultInfo, error) {
	all, err := s.Vaults()
	if err != nil {
		return nil, err
	}
	if len(all) == 0 {
		return nil, errNoVault
	}
	return SortPersonalFirst(all), nil
}

// SortPersonalFirst puts the default vault before other personal ones, and those before orgs.
func SortPersonalFirst(vaults []VaultInfo) []VaultInfo {
	rank := func(info VaultInfo) int {
		switch {
		case info.IsOrg():
			return 2
		case info.Name != DefaultName:
			return 1
		}
		return 0
	}
	return slices.SortedStableFunc(slices.Values(vaults), func(a, b VaultInfo) int { return rank(a) - rank(b) })
}

// openAmongAll has each question for a passphrase but the first vault's say which vault it is for.
func (s *Session) openAmongAll(ctx context.Context, info VaultInfo, isFirst bool, options SyncOptions) (*Vault, error) {
	return s.openWith(ctx, info, options, func(env *vault.Env) {
		if ask := env.Ring.Ask; ask != nil && !isFirst {
			env.Ring.Ask = func(prompt string) (string, error) { return ask(fmt.Sprintf("%s (for %q)", prompt, info.Name)) }
		}
	})
}

// OpenAll opens the personal vaults and every org. The caller closes them.
func (s *Session) OpenAll(ctx context.Context) (*AllVaults, error) {
	infos, err := s.personalFirst()
	if err != nil {
		return nil, err
	}
	all := &AllVaults{session: s}
	for i, info := range infos {
		v, err := s.openAmongAll(ctx, info, i == 0, SyncOptions{})
		if err != nil {
			all.unopened = append(all.unopened, newFault(info.Name, err))
			continue
		}
		all.open = append(all.open, v)
	}
	return all, nil
}

// Close closes every vault.
func (a *AllVaults) Close() {
	for _, v := range a.open {
		v.Close()
	}
}

// Vault is nil unless the one with that name is open.
func (a *AllVaults) Vault(name string) *Vault {
	if i := slices.IndexFunc(a.open, func(v *Vault) bool { return v.Name() == name }); i >= 0 {
		return a.open[i]
	}
	return nil
}

// Each visits the vaults in turn, the personal one first. With a collection it visits only the orgs.
// An error of kind NotFound is no fault, since most vaults lack any one item or collection.
func (a *AllVaults) Each(collection string, visit func(*Vault) error) ([]Fault, error) {
	faults := slices.Clone(a.unopened)
	answered := false
	var miss error
	for _, v := range a.open {
		if collection != "" && !v.IsOrg() {
			continue
		}
		switch err := visit(v); {
		case err == nil:
			answered = true
		case isMiss(err) && advice.Of(err).Has(remedy.Restore):
			// That the item is in a trash says more than any other miss.
			miss = Fault{v.Name(), err}
		case failure.NotFound.Is(err) && (collection != "" || isMiss(err)):
			miss = cmp.Or(miss, err)
		default:
			faults = append(faults, newFault(v.Name(), err))
		}
	}
	switch {
	case answered:
		return faults, nil
	case miss != nil && faults != nil:
		return nil, NoneFound(miss.Error(), faults)
	case miss != nil:
		return nil, miss
	case faults != nil:
		return nil, JoinFaults(faults)
	}
	return nil, errNoOrg
}

// NoneFound is the error for an empty result. With faults it has their kind, since the item may be in such a vault.
func NoneFound(text string, faults []Fault) error {
	if faults == nil {
		return failure.NotFound.Errorf("%s", text)
	}
	return fmt.Errorf("%s\nBut not every vault could be read:\n%w", text, JoinFaults(faults))
}

// A Listed item is an entry of one of several vaults.
type Listed struct {
	*Entry
	Vault string `json:"vault"`
}

// A PlacedItem is an item of one of several vaults.
type PlacedItem struct {
	*vaultfmt.Item
	Vault string `json:"vault"`
}

// PlaceItem leaves out any "vault" that another program has stored in the item, since JSON has room for only one.
func PlaceItem(item *vaultfmt.Item, vaultName string) (placed PlacedItem, err error) {
	placed = PlacedItem{item.Clone(), vaultName}
	placed.Unknown, err = vault.WithoutField(item.Unknown, "vault")
	return placed, err
}

// List returns the items that pass the filter, in order of title.
func (a *AllVaults) List(f Filter) ([]Listed, []Fault, error) {
	var listed []Listed
	faults, err := a.Each(f.Collection, func(v *Vault) error {
		entries, err := v.List(f)
		if err != nil {
			return err
		}
		for _, e := range entries {
			listed = append(listed, Listed{e, v.Name()})
		}
		return nil
	})
	return inOrderOfTitle(listed, func(l Listed) string { return l.Title }), faults, err
}

// A ListedHit is a hit in one of several vaults.
type ListedHit struct {
	Hit
	Vault string `json:"vault"`
}

// Search looks for the filter's text in every field, tag and attachment name.
func (a *AllVaults) Search(f Filter) ([]ListedHit, []Fault, error) {
	var listed []ListedHit
	faults, err := a.Each(f.Collection, func(v *Vault) error {
		hits, err := v.Search(f)
		if err != nil {
			return err
		}
		for _, hit := range hits {
			listed = append(listed, ListedHit{hit, v.Name()})
		}
		return nil
	})
	return inOrderOfTitle(listed, func(l ListedHit) string { return l.Title }), faults, err
}

// inOrderOfTitle keeps twins in the order of their vaults.
func inOrderOfTitle[T any](rows []T, titleOf func(T) string) []T {
	titles := make([]string, len(rows))
	order := make([]int, len(rows))
	for i, row := range rows {
		titles[i] = fold.String(titleOf(row))
		order[i] = i
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(cmp.Compare(titles[a], titles[b]), a-b) })
	sorted := make([]T, len(rows))
	for i, from := range order {
		sorted[i] = rows[from]
	}
	return sorted
}

// Find returns the one item that the query means. A whole title in any vault wins over a part of one in
// another, and items that fit equally well are twins, whichever vaults they are in.
func (a *AllVaults) Find(q Query) (Listed, []Fault, error) {
	var best []*Vault
	matches := map[*Vault]vault.Match{}
	faults, err := a.Each(q.Collection, func(v *Vault) error {
		m, err := Get(v, func(core *vault.Vault) (vault.Match, error) { return core.Items().Match(q) })
		if err != nil {
			return err
		}
		matches[v] = m
		if best == nil || m.Compare(matches[best[0]]) < 0 {
			best = []*Vault{v}
		} else if m.Compare(matches[best[0]]) == 0 {
			best = append(best, v)
		}
		return nil
	})
	if err != nil {
		return Listed{}, nil, err
	}
	if entries := matches[best[0]].Entries; len(best) == 1 && len(entries) == 1 {
		return Listed{entries[0], best[0].Name()}, faults, nil
	}
	var twins []Twin
	for _, v := range best {
		named, err := Get(v, func(core *vault.Vault) ([]Twin, error) { return core.Items().Twins(q, matches[v].Entries), nil })
		if err != nil {
			return Listed{}, faults, err
		}
		twins = append(twins, named...)
	}
	twin, err := a.session.picker().Choose(q, twins)
	return Listed{twin.Entry, twin.Vault}, faults, err
}
