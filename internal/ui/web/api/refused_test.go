package api

import (
	"testing"

	"github.com/relicario-vault/relicario/internal/app"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
	"github.com/relicario-vault/relicario/internal/vault/itempart"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func TestARefusedSecretIsGuardedAsItsItemIs(t *testing.T) {
	r := newSyncRig(t)
	creation := app.CreateOptions{Name: "work", Destination: app.Destination{URL: "memory://work"}, Device: syncRigKey}
	owner := tv.Must(r.laptop.Session().InitOrg(t.Context(), creation))
	tv.Must(0, owner.AddCollection(org.Collection{Slug: "dev"}))
	here := r.sessionOn(r.device)
	code := tv.Must(owner.AddMember(org.Member{Name: "bob", Role: org.RoleMember, Key: tv.Must(here.DeviceKey(syncRigKey)), Grants: []string{"dev"}}))
	r.Close()
	bobs := tv.Must(here.Clone(t.Context(), app.CloneOptions{Source: code.Code, Device: syncRigKey}))
	id := tv.Must(bobs.Add("dev", vaultfmt.TypeLogin, func(d *app.Draft) error {
		d.Title = "Bank"
		tv.Must(0, itempart.SetReprompt(d.Item, true))
		return d.Set("password", "hunter2")
	}))
	tv.Must(owner.Ungrant("bob", "dev"))
	r.start()
	r.await("the refusal", func(s State) bool { return s.Vaults[1].Sync.Refused == 1 && s.Vaults[1].Sync.Standing == InSync })

	var changes []RefusedChange
	r.ask("refused.list", VaultRef{"work"}, &changes)
	var items []RefusedItem
	r.ask("refused.show", RefusedRef{"work", changes[0].Commit}, &items)
	password := items[0].Fields[0]
	if !password.IsSecret || password.Value != "" {
		t.Errorf("got %+v", password)
	}
	part := RefusedPartRef{Vault: "work", Commit: changes[0].Commit, Item: id, Key: password.Key}
	for _, method := range []string{"refused.reveal", "refused.attachment"} {
		if problem := r.ask(method, part, nil); problem == nil || problem.Code != "reprompt" {
			t.Errorf("%s gives %+v", method, problem)
		}
	}
}
