package credential

import (
	"errors"
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A plan is what storing a login takes. The zero value is nothing.
type plan struct {
	add    bool
	update *vault.Entry
}

func (k Keeper) plan(login Login) (plan, error) {
	found, err := k.suiting(login.Address)
	if err != nil {
		return plan{}, err
	}
	// Docker keeps one account for each registry, so its own item may change hands.
	own := slices.IndexFunc(found, func(r record) bool {
		return r.savedBy(k.Program) && r.Address.same(login.Address) && (k.Program == Docker || r.Username == login.Username)
	})
	if own >= 0 && (found[own].Username != login.Username || found[own].Password != login.Password) {
		return plan{update: found[own].entry}, nil
	}
	if slices.ContainsFunc(found, func(r record) bool {
		return r.Password == login.Password && (r.Username == login.Username || r.Username == "" && k.Program == Git)
	}) {
		return plan{}, nil
	}
	for _, r := range found {
		if r.Address.same(login.Address) && r.Username == login.Username && !r.savedBy(Git) && !r.savedBy(Docker) {
			return plan{}, fmt.Errorf("not saved: your item %q has another password for this user and address, and was left as it is; "+
				"change it with relicario edit %s, or add a second login with --tag %s", r.entry.Title, r.entry.ID, k.Program)
		}
	}
	return plan{add: true}, nil
}

// Store saves a login that worked, and reports whether that changed the vault.
func (k Keeper) Store(login Login) (changed bool, err error) {
	// Git stores after every success, so the usual case needs no lock, device key or collection.
	todo, err := k.plan(login)
	if err != nil || todo == (plan{}) {
		return false, err
	}
	fill := func(d *vault.Draft) error {
		return errors.Join(d.Set("username", login.Username), d.Set("password", login.Password))
	}
	if todo.update != nil {
		return true, k.Vault.Edit(todo.update, fill)
	}
	ids, err := k.Vault.Batch("add", k.Collection, func(b *vault.Batch) error {
		// Parallel fetches all store the same login, and only the first to get the lock adds it.
		if todo, err := k.plan(login); err != nil || !todo.add {
			return err
		}
		d := b.New(vaultfmt.TypeLogin)
		d.Title = fmt.Sprintf("%s%s (%s)", login.Address.authority(), login.Address.path, k.Program)
		d.Tags = []string{k.Program.savedTag()}
		if err := errors.Join(fill(d), d.Set("url", login.Address.String())); err != nil {
			return err
		}
		_, err := b.Save(d)
		return err
	})
	return len(ids) > 0, err
}

// Erase moves the program's own items for a login to the trash. It returns those, and the user's items that stay.
func (k Keeper) Erase(login Login) (trashed, kept []*vault.Entry, err error) {
	found, err := k.suiting(login.Address)
	if err != nil {
		return nil, nil, err
	}
	for _, r := range found {
		// Git says which password failed, and the item may have a newer one. Docker erases only at a logout.
		if k.Program == Git && (login.Password == "" || r.Password != login.Password || login.Username != "" && r.Username != login.Username) {
			continue
		}
		// One repository's refusal says nothing about a login for the whole host.
		if !r.savedBy(k.Program) || !r.Address.same(login.Address) {
			kept = append(kept, r.entry)
			continue
		}
		if err := k.Vault.Trash(r.entry); err != nil {
			return trashed, kept, err
		}
		trashed = append(trashed, r.entry)
	}
	return trashed, kept, nil
}
