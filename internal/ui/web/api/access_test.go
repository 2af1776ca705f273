package api

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
	"github.com/relicario-vault/relicario/internal/vault/itempart"
	"github.com/relicario-vault/relicario/internal/vault/memory"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func (r *syncRig) expectReprompt(method string, params any) {
	r.t.Helper()
	if problem := r.ask(method, params, nil); problem == nil || problem.Code != "reprompt" {
		r.t.Errorf("%s gives %+v", method, problem)
	}
}

func (r *syncRig) createOrg() *app.Vault {
	options := app.CreateOptions{Name: "work", DeviceName: "browser", Destination: app.Destination{URL: "memory://work"}, Device: syncRigKey, OrgFormat: 2}
	return tv.Must(r.sessionOn(r.device).InitOrg(r.t.Context(), options))
}

func TestJoiningTakesThePassphraseHoweverTheVaultsOwnArrives(t *testing.T) {
	r := newSyncRig(t)
	other := r.create(memory.NewDevice("other", r.device.host), "other")
	code := tv.Must(other.AddDevice("browser", tv.Must(r.sessionOn(r.device).DeviceKey(syncRigKey))))
	r.expectReprompt("start.join", JoinByCodeParams{Code: code.Code, Earlier: []string{lockRigPassphrase}})
	r.expectReprompt("start.join", JoinByCodeParams{Code: code.Code})
}

func TestAPromotionTakesThePassphraseAndAnUnsentRemovalSaysSo(t *testing.T) {
	r := newSyncRig(t)
	r.Close()
	work := r.createOrg()
	tv.Must(work.AddMember(org.Member{Name: "zoe", Role: org.RoleMember, Key: r.laptop.DeviceKey()}))
	r.start()
	var grid OrgGrid
	r.ask("orgs.grid", VaultRef{"work"}, &grid)
	choose := func(change AccessChange) ChosenAccess {
		change.Person = grid.People[1].ID
		return ChosenAccess{VaultRef: VaultRef{"work"}, Change: change, Stamp: grid.Stamp}
	}
	r.expectReprompt("orgs.change", choose(AccessChange{Kind: "role", Role: "admin"}))
	r.expectReprompt("orgs.upgrade", OrgUpgrade{VaultRef{"work"}, []string{grid.People[1].ID}})

	r.Close()
	session := r.sessionOn(r.device)
	session.Configure(func(o *app.Options) { o.NoSync = true })
	r.Engine = New(t.Context(), Options{Session: session})
	t.Cleanup(r.Close)
	var outcome AccessOutcome
	if problem := r.ask("orgs.change", choose(AccessChange{Kind: "remove"}), &outcome); problem != nil || !outcome.NotInForce {
		t.Errorf("got %+v, %+v", outcome, problem)
	}
}

func TestARevocationInAnOrgIsCommittedThoughItsServerHangs(t *testing.T) {
	for _, vault := range []string{"work", "personal"} {
		t.Run("from "+vault, func(t *testing.T) { revokeWhileTheOrgHangs(t, vault) })
	}
}

func revokeWhileTheOrgHangs(t *testing.T, vault string) {
	r := newSyncRig(t)
	r.Close()
	work := r.createOrg()
	tv.Must(work.AddMemberDevice("browser", app.NewDevice{Name: "laptop", Key: r.laptop.DeviceKey()}))
	r.device.shakesWork.Store(true)
	r.device.hangs.Store(true)
	r.start()
	answer := make(chan *Problem, 1)
	loss := DeviceLoss{Vault: vault, Fingerprint: r.laptop.DeviceKey().Fingerprint()}
	go func() {
		answer <- r.ask("devices.revoke", RevokeOwnDeviceParams{DeviceLoss: loss, FromOrgs: vault == "personal"}, nil)
	}()
	r.await("the commit", func(State) bool {
		var all []VaultDevices
		r.ask("devices.list", None{}, &all)
		return slices.ContainsFunc(all[1].Devices, func(d OwnDevice) bool { return d.NotInForce })
	})
	r.do("lock", None{})
	if <-answer == nil {
		t.Error("the revocation was reported as done")
	}
}

func TestARemovalInterruptsOnlyEarlierWorkOnItsVault(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var online onlineWork
		begin := func(vault string) context.Context {
			ctx, done := online.begin(t.Context(), vault)
			t.Cleanup(done)
			return ctx
		}
		old, elsewhere := begin("work"), begin("club")
		time.Sleep(time.Minute)
		fresh := begin("work")
		defer online.interruptSoon("work")()
		own := begin("work")
		time.Sleep(syncGrace + time.Millisecond)
		if old.Err() == nil || fresh.Err() != nil {
			t.Errorf("the old work has %v, and the fresh %v", old.Err(), fresh.Err())
		}
		time.Sleep(earlierWorkGrace)
		if fresh.Err() == nil || own.Err() != nil || elsewhere.Err() != nil {
			t.Errorf("got %v, %v and %v", fresh.Err(), own.Err(), elsewhere.Err())
		}
	})
}

func TestALaterMarkGuardsARefusedChangeFromTheTrashAndAfterAPurge(t *testing.T) {
	v := newSyncRig(t).laptop
	entry, unmarked, err := v.FindItem(app.Query{Text: "Mail"})
	tv.Must(0, err)
	unmarked = unmarked.Clone()
	tv.Must(0, v.Edit(entry, func(d *app.Draft) error { return itempart.SetReprompt(d.Item, true) }))
	for _, discard := range []func([]*app.Entry) (int, error){v.TrashAll, v.PurgeAll} {
		tv.Must(discard(tv.Must(v.ListAll())))
		if !app.NeedsReprompt(guardOf(v, unmarked)) {
			t.Error("the mark no longer counts")
		}
	}
	tv.Must(0, unmarked.AddField("", "PIN", vaultfmt.KindText, "4711"))
	if shown := refusedItemOf(unmarked, true).Fields[0]; shown.Value != "" {
		t.Errorf("got %+v", shown)
	}
}

func TestARevocationFindsAKeyThatAnOrgHasGainedSinceItsLastSync(t *testing.T) {
	r := newSyncRig(t)
	r.Close()
	desk := r.sessionOn(memory.NewDevice("desk", r.device.host))
	added := tv.Must(r.createOrg().AddMemberDevice("browser", app.NewDevice{Name: "desk", Key: tv.Must(desk.DeviceKey(syncRigKey))}))
	onDesk := tv.Must(desk.Clone(t.Context(), app.CloneOptions{Source: added.Code, Device: syncRigKey}))
	tv.Must(onDesk.AddMemberDevice("browser", app.NewDevice{Name: "laptop", Key: r.laptop.DeviceKey()}))

	session := r.sessionOn(r.device)
	personal := tv.Must(session.Open(t.Context(), session.Info("personal")))
	tv.Must(0, personal.RevokeDevice(app.RevokeOptions{Device: "laptop", FromOrgs: true, CommitsFirst: true}))
	tv.Must(onDesk.Sync(app.SyncOptions{}))
	if policy := tv.Must(onDesk.Policy()); policy.IsActive(r.laptop.DeviceKey(), time.Now().Unix()) {
		t.Error("the org still lets the laptop in")
	}
}
