package api

import (
	"crypto/ed25519"
	"crypto/x509"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"

	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
	"github.com/relicario-vault/relicario/internal/vault/passkey"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func TestNoDetailHoldsASecret(t *testing.T) {
	const secret = "GEZDGNBVGY3TQOJQ"
	for _, itemType := range vaultfmt.ItemTypes() {
		item := vaultfmt.NewItem(itemType, "Title", 1)
		tv.Must(0, item.AddField("More", "answer", vaultfmt.KindConcealed, secret))
		secrets := 0
		for _, f := range item.Fields() {
			if f.Secret {
				tv.Must(0, item.Set(f.HistoryKey, secret))
				secrets++
			}
		}
		var detail ItemDetail
		detail.describe(item)
		encoded := string(tv.Must(json.Marshal(detail)))
		if strings.Contains(encoded, secret) || strings.Count(encoded, `"isSecret":true`) != secrets {
			t.Errorf("%s, with %d secrets: %s", itemType, secrets, encoded)
		}
	}
}

func TestAPasskeyIsListedAndItsKeyIsOutOfReach(t *testing.T) {
	item := vaultfmt.NewItem(vaultfmt.TypeLogin, "Shop", 1)
	key := tv.Must(x509.MarshalPKCS8PrivateKey(ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))))
	tv.Must(0, passkey.Add(item, passkey.Passkey{RelyingParty: "shop.example", ID: []byte("id"), Key: key, UserName: "ana"}))
	var detail ItemDetail
	detail.describe(item)
	if len(detail.Fields) != 0 || len(detail.Passkeys) != 1 || detail.Passkeys[0].Site != "shop.example" {
		t.Fatalf("%+v", detail)
	}
	if _, err := fieldToShow(item, passkey.In(item)[0].Fields[0]); err == nil {
		t.Error("the page could ask for the key")
	}
}

func TestOnlyWebAddressesBecomeLinks(t *testing.T) {
	for address, want := range map[string]bool{
		"https://shop.example/a?b": true,
		"HTTP://shop.example":      true,
		"shop.example":             false,
		"//shop.example":           false,
		"https:shop.example":       false,
		"javascript://x/%0Avoid 0": false,
		" javascript:void 0":       false,
		"data:text/html,x":         false,
		"file:///notes.txt":        false,
	} {
		if link := shownField(vaultfmt.Field{Kind: vaultfmt.KindURL, Value: address}).Link; (link != "") != want {
			t.Errorf("%q has the link %q", address, link)
		}
	}
}
