package app

import (
	"slices"
	"testing"

	"github.com/relicario-vault/relicario/internal/vault/site"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func TestAddressEditsKeepWhatChangedMeanwhile(t *testing.T) {
	domain := func(url string) site.Address { return site.Address{URL: url, Rule: site.Domain} }
	host := func(url string) site.Address { return site.Address{URL: url, Rule: site.Host} }
	type addresses = []site.Address
	for name, c := range map[string]struct {
		stored addresses
		edits  []AddressEdit
		want   addresses
	}{
		"their rule, my URL": {addresses{host("a")}, []AddressEdit{{domain("a"), domain("b")}}, addresses{host("b")}},
		"their addition":     {addresses{domain("a"), domain("x")}, []AddressEdit{{Shown: domain("a")}}, addresses{domain("x")}},
		"their removal":      {nil, []AddressEdit{{domain("a"), domain("b")}}, addresses{domain("b")}},
		"the same addition":  {addresses{domain("a")}, []AddressEdit{{Typed: domain("a")}}, addresses{domain("a")}},
		"a swap":             {addresses{domain("a"), domain("b")}, []AddressEdit{{domain("a"), domain("b")}, {domain("b"), domain("a")}}, addresses{domain("b"), domain("a")}},
		"both twins removed": {addresses{domain("a"), domain("a")}, []AddressEdit{{Shown: domain("a")}, {Shown: domain("a")}}, nil},
	} {
		item := vaultfmt.NewItem(vaultfmt.TypeLogin, "Mail", 1)
		if err := site.SetAddresses(item, c.stored); err != nil {
			t.Fatal(err)
		}
		err := editAddresses(c.edits, item)
		if got := site.Addresses(item); err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%s gives %v, %v", name, got, err)
		}
	}
}
