package vault

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/fold"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// AddGift stores an item that someone sent, under the id that it has, unless that is there already. It takes no other
// item's title, and loses what would tie it to this vault's bridged data. The item is changed to what was stored.
func (v *Vault) AddGift(item *vaultfmt.Item, contents map[string][]byte, collection, from string) error {
	_, err := v.Batch("add", collection, func(b *Batch) (err error) {
		sameID, err := v.entries(v.head, pagesNaming(item.ID))
		if at := slices.IndexFunc(sameID, func(e *Entry) bool { return e.ID == item.ID }); err != nil || at >= 0 {
			return err
		}
		item.Title = cmp.Or(strings.TrimSpace(item.Title), "Untitled")
		for title, n := item.Title, 1; ; n++ {
			twins, err := v.entries(v.head, pagesNaming(item.Title))
			if err != nil {
				return err
			} else if !slices.ContainsFunc(twins, func(e *Entry) bool { return fold.Equal(e.Title, item.Title) }) {
				break
			}
			if item.Title = fmt.Sprintf("%s (from %s)", title, from); n > 1 {
				item.Title = fmt.Sprintf("%s (from %s, %d)", title, from, n)
			}
		}
		item.Created, item.Modified, item.TrashedAt, item.Favorite, item.History = v.now(), v.now(), 0, false, nil
		if item.Unknown, err = withExtraField[string](item.Unknown, "bridge", nil); err != nil {
			return err
		}
		_, err = b.Save(&Draft{Item: item, contents: contents})
		return err
	})
	return err
}
