package api

import (
	"slices"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
)

// Each of these makes one commit in one vault, or none.
func itemBulkMethods() []method {
	return []method{
		define("items.trash", onSelection((*app.Vault).TrashAll)),
		define("items.restore", onSelection((*app.Vault).RestoreAll)),
		define("items.purge", onSelection(purgeDiscarded)),
		define("items.tag", onNamedSelection((*app.Vault).Tag)),
		define("items.untag", onNamedSelection((*app.Vault).Untag)),
		define("items.group", onNamedSelection((*app.Vault).SetGroup)),
		define("items.favourite", (*call).favouriteItems),
		define("items.transfer", (*call).transferItems),
	}
}

// An ItemSelection is some items of one vault.
type ItemSelection struct {
	Vault string    `json:"vault"`
	Items []ItemRef `json:"items"`
}

// entries are as the vault has them by now. Items that have gone meanwhile are left out.
func (s ItemSelection) entries(v *app.Vault) ([]*app.Entry, error) {
	entries, err := v.ListAll()
	if err != nil {
		return nil, err
	}
	isSelected := map[ItemRef]bool{}
	for _, ref := range s.Items {
		isSelected[ref] = true
	}
	entries = slices.DeleteFunc(entries, func(e *app.Entry) bool { return !isSelected[ItemRef{s.Vault, e.Collection, e.ID}] })
	if len(entries) == 0 {
		return nil, failure.NotFound.Errorf("what you chose is no longer in %s; it was moved or deleted meanwhile", s.Vault)
	}
	return entries, nil
}

// ItemsDone counts the selected items that were still there.
type ItemsDone struct {
	Count int `json:"count"`
}

func onSelection(work func(*app.Vault, []*app.Entry) (int, error)) func(*call, ItemSelection) (ItemsDone, error) {
	return func(c *call, s ItemSelection) (ItemsDone, error) {
		return change(c, s.Vault, func(v *app.Vault) (ItemsDone, error) {
			entries, err := s.entries(v)
			if err != nil {
				return ItemsDone{}, err
			}
			_, err = work(v, entries)
			return ItemsDone{len(entries)}, err
		})
	}
}

// A NamedSelection goes with a tag or a group.
type NamedSelection struct {
	ItemSelection
	Name string `json:"name"`
}

func onNamedSelection(work func(*app.Vault, []*app.Entry, string) (int, error)) func(*call, NamedSelection) (ItemsDone, error) {
	return func(c *call, s NamedSelection) (ItemsDone, error) {
		done, err := onSelection(func(v *app.Vault, entries []*app.Entry) (int, error) { return work(v, entries, s.Name) })(c, s.ItemSelection)
		if failure.Usage.Is(err) {
			err = atField("name", err)
		}
		return done, err
	}
}

// purgeDiscarded refuses an item that someone has restored or mended since the user was asked,
// and one that may be sound on every other device.
func purgeDiscarded(v *app.Vault, entries []*app.Entry) (int, error) {
	for _, e := range entries {
		if e.TrashedAt == 0 && e.Damage == "" {
			return 0, failure.Usage.Errorf("%q is no longer in the trash, so nothing was deleted from %s; choose the items again", e.Title, v.Name())
		}
		if err := localDamage(v, e); err != nil {
			return 0, err
		}
	}
	return v.PurgeAll(entries)
}

// FavouriteParams put the mark on, or take it off.
type FavouriteParams struct {
	ItemSelection
	IsFavourite bool `json:"isFavourite"`
}

func (c *call) favouriteItems(p FavouriteParams) (ItemsDone, error) {
	return onSelection(func(v *app.Vault, entries []*app.Entry) (int, error) { return v.SetFavorite(entries, p.IsFavourite) })(c, p.ItemSelection)
}

// ItemTransferParams move or copy items to a collection of any vault.
type ItemTransferParams struct {
	ItemSelection
	ToVault      string `json:"toVault"`
	ToCollection string `json:"toCollection"`
	IsMove       bool   `json:"isMove"`
}

func (c *call) transferItems(p ItemTransferParams) (ItemsDone, error) {
	return onSelection(func(from *app.Vault, entries []*app.Entry) (int, error) {
		return len(entries), c.transferEntries(p, from, entries)
	})(c, p.ItemSelection)
}

func (c *call) transferEntries(p ItemTransferParams, from *app.Vault, entries []*app.Entry) error {
	if p.IsMove && p.ToVault == p.Vault {
		if !from.IsOrg() {
			// A personal vault is one place, so they are there already.
			return nil
		}
		return from.Move(entries, p.ToCollection)
	}
	if err := c.admitEntries(from, entries); err != nil {
		return err
	}
	if p.ToVault == p.Vault {
		_, err := from.Copy(entries, from, p.ToCollection)
		return err
	}
	transfer := from.Copy
	if p.IsMove {
		transfer = from.MoveTo
	}
	_, err := change(c, p.ToVault, func(to *app.Vault) ([]app.Copy, error) { return transfer(entries, to, p.ToCollection) })
	return err
}

// admitEntries asks once, however many of the items are marked. The vault must be this call's own.
func (c *call) admitEntries(v *app.Vault, entries []*app.Entry) error {
	for _, e := range entries {
		item, err := v.Item(e)
		if err != nil {
			return err
		}
		if !app.NeedsReprompt(item) {
			continue
		}
		if err := c.admit(v, item); err != nil {
			return err
		}
		v.SkipReprompts()
		return nil
	}
	return nil
}
