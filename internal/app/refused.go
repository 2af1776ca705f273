package app

import (
	"errors"

	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// Refused lists the changes that could not be synced, oldest first.
func (v *Vault) Refused() ([]Refused, error) { return Get(v, (*vault.Vault).Refused) }

// FindRefused returns the one refused change whose commit's id starts with name.
func (v *Vault) FindRefused(name string) (Refused, error) {
	list, err := v.Refused()
	if err != nil {
		return Refused{}, err
	}
	one, err := vault.PickRefused(list, name)
	return one, v.scoped(err)
}

// RefusedAttachment decrypts an attachment of one of a refused change's items.
func (v *Vault) RefusedAttachment(r Refused, item *vaultfmt.Item, id string) ([]byte, error) {
	return Get(v, func(*vault.Vault) ([]byte, error) { return r.Attachment(item, id) })
}

// RetryRefused makes refused changes again, and syncs.
func (v *Vault) RetryRefused(list []Refused) error {
	return v.eachRefused(list, (*vault.Vault).RetryRefused)
}

// DropRefused sets waiting changes aside, or forgets those that are, and syncs.
func (v *Vault) DropRefused(list []Refused) error {
	return v.eachRefused(list, (*vault.Vault).DropRefused)
}

// eachRefused lets no change that fails hold up the others.
func (v *Vault) eachRefused(list []Refused, act func(*vault.Vault, Refused) error) error {
	var faults []error
	for _, r := range list {
		faults = append(faults, v.Use(func(core *vault.Vault) error { return act(core, r) }))
	}
	faults = append(faults, v.SyncChange())
	return errors.Join(faults...)
}

// Unsent tells what would be lost with this device. It needs no key.
func (v *Vault) Unsent() (vault.Unsent, error) { return Get(v, (*vault.Vault).Unsent) }

// SoleKey tells what would be lost with this device's key. It needs no key itself.
func (v *Vault) SoleKey() (vault.SoleKey, error) { return Get(v, (*vault.Vault).SoleKey) }
