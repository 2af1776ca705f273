package api

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/vaultfmt"
)

func TestAFormHoldsNoSecretAndAnUntouchedOneChangesNothing(t *testing.T) {
	const secret = "JBSWY3DPEHPK3PXP"
	for _, itemType := range vaultfmt.ItemTypes() {
		item := vaultfmt.NewItem(itemType, "Title", 1)
		// This one is read as the rule of an address.
		err := errors.Join(item.AddField("", "url match", vaultfmt.KindConcealed, secret), item.AddField("More", "pin", vaultfmt.KindPassword, secret))
		for _, f := range itemType.Fields() {
			if f.Secret {
				err = errors.Join(err, item.Set(f.HistoryKey, secret))
			} else if f.Kind == vaultfmt.KindURL {
				err = errors.Join(err, item.Set(f.HistoryKey, "https://example.com"))
			}
		}
		if err != nil {
			t.Fatal(err)
		}
		form := editorFormOf(ItemRef{ID: item.ID}, item)
		if strings.Contains(strings.ToUpper(fmt.Sprint(form)), secret) {
			t.Errorf("the form of a %s holds a secret: %v", itemType, form)
		}
		edit, err := editBetween(form, form, item)
		if err != nil || len(edit.Fields)+len(edit.Addresses) > 0 || edit.Favorite != nil || edit.Reprompt != nil {
			t.Errorf("an untouched %s gives %+v, %v", itemType, edit, err)
		}
	}
}
