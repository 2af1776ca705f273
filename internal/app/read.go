package app

import (
	"github.com/relicario-vault/relicario/internal/app/generate"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// List returns the items that pass the filter, in order of title.
func (v *Vault) List(f Filter) ([]*Entry, error) {
	return Get(v, func(core *vault.Vault) ([]*Entry, error) { return core.Items().List(f) })
}

// ListAll returns the live, the trashed and the damaged items, in order of title.
func (v *Vault) ListAll() ([]*Entry, error) {
	return Get(v, func(core *vault.Vault) ([]*Entry, error) { return core.Items().ListAll() })
}

// Search looks for the filter's text in every field, tag and attachment name.
func (v *Vault) Search(f Filter) ([]Hit, error) {
	return Get(v, func(core *vault.Vault) ([]Hit, error) { return core.Items().Search(f) })
}

// Find returns the one item that the query means, which may be damaged.
func (v *Vault) Find(q Query) (*Entry, error) {
	return Get(v, func(core *vault.Vault) (*Entry, error) { return core.Items().Find(q) })
}

// FindPast is Find that also takes the id of a purged item.
func (v *Vault) FindPast(q Query) (*Entry, error) {
	return Get(v, func(core *vault.Vault) (*Entry, error) { return core.Items().FindPast(q) })
}

// Item decrypts the item that an entry stands for.
func (v *Vault) Item(e *Entry) (*vaultfmt.Item, error) {
	return Get(v, func(core *vault.Vault) (*vaultfmt.Item, error) { return core.Items().Item(e) })
}

// Attachment decrypts one of an item's attachments.
func (v *Vault) Attachment(e *Entry, id string) ([]byte, error) {
	return Get(v, func(core *vault.Vault) ([]byte, error) { return core.Items().Attachment(e, id) })
}

// Versions lists an item's versions from the vault's history, oldest first.
func (v *Vault) Versions(e *Entry) ([]Version, error) {
	return Get(v, func(core *vault.Vault) ([]Version, error) { return core.Items().Versions(e) })
}

// Version returns one readable version, named by its number or commit.
func (v *Vault) Version(e *Entry, name string) (Version, error) {
	return Get(v, func(core *vault.Vault) (Version, error) { return core.Items().Version(e, name) })
}

// VersionAttachment decrypts an attachment of one of this Vault's versions.
func (v *Vault) VersionAttachment(of Version, id string) ([]byte, error) {
	return Get(v, func(*vault.Vault) ([]byte, error) { return of.Attachment(id) })
}

// FindItem is Find, and then Item.
func (v *Vault) FindItem(q Query) (*Entry, *vaultfmt.Item, error) {
	entry, err := v.Find(q)
	if err != nil {
		return nil, nil, err
	}
	item, err := v.Item(entry)
	return entry, item, err
}

// Settings reads the vault's settings.
func (v *Vault) Settings() (Settings, error) { return Get(v, (*vault.Vault).Settings) }

// Recipe is how the vault generates passwords.
func (v *Vault) Recipe() (generate.Recipe, error) {
	settings, err := v.Settings()
	return generate.FromSettings(settings.Settings), err
}
