package app

import "github.com/relicario-vault/relicario/internal/vault"

// A Group is a name that live items are filed under.
type Group = vault.Group

// Groups lists the groups of one collection or of all.
func (v *Vault) Groups(collection string) ([]Group, error) {
	return Get(v, func(core *vault.Vault) ([]Group, error) { return core.Items().Groups(collection) })
}

// FindMany is Find for each text, as the text of q. An item that is named twice is listed once.
func (v *Vault) FindMany(q Query, texts []string) ([]*Entry, error) {
	return Get(v, func(core *vault.Vault) ([]*Entry, error) {
		finder, err := core.Items().Finder(q, len(texts))
		if err != nil {
			return nil, err
		}
		entries := make([]*Entry, len(texts))
		for i, text := range texts {
			if entries[i], err = finder.Find(text); err != nil {
				return nil, err
			}
		}
		return vault.Distinct(entries), nil
	})
}

// Each of these changes any number of items in one commit, or none of them, and returns how many changed.
// The front end decides when [Vault.SyncChange] follows.

// TrashAll moves items to the trash.
func (v *Vault) TrashAll(entries []*Entry) (int, error) {
	return Get(v, func(core *vault.Vault) (int, error) { return core.Items().TrashAll(entries) })
}

// RestoreAll takes items out of the trash.
func (v *Vault) RestoreAll(entries []*Entry) (int, error) {
	return Get(v, func(core *vault.Vault) (int, error) { return core.Items().RestoreAll(entries) })
}

// PurgeAll deletes items, readable or not, with their attachments.
func (v *Vault) PurgeAll(entries []*Entry) (int, error) {
	return Get(v, func(core *vault.Vault) (int, error) { return core.Items().PurgeAll(entries) })
}

// Tag gives items a tag.
func (v *Vault) Tag(entries []*Entry, tag string) (int, error) {
	return Get(v, func(core *vault.Vault) (int, error) { return core.Items().Tag(entries, tag) })
}

// Untag takes a tag from items.
func (v *Vault) Untag(entries []*Entry, tag string) (int, error) {
	return Get(v, func(core *vault.Vault) (int, error) { return core.Items().Untag(entries, tag) })
}

// SetFavorite marks items as favourites, or takes the mark off.
func (v *Vault) SetFavorite(entries []*Entry, isFavorite bool) (int, error) {
	return Get(v, func(core *vault.Vault) (int, error) { return core.Items().SetFavorite(entries, isFavorite) })
}

// SetGroup files items under a group, or under none if that is empty.
func (v *Vault) SetGroup(entries []*Entry, group string) (int, error) {
	return Get(v, func(core *vault.Vault) (int, error) { return core.Items().SetGroup(entries, group) })
}

// RenameGroup renames a group with its subgroups, in one collection or in all.
func (v *Vault) RenameGroup(collection, from, to string) (int, error) {
	return Get(v, func(core *vault.Vault) (int, error) { return core.Items().RenameGroup(collection, from, to) })
}
