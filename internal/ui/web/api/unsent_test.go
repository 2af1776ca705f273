package api

import (
	"fmt"
	"testing"

	"github.com/relicario-vault/relicario/internal/app"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func TestWhatHangsOnThisKeyIsToldBeforeItIsRemoved(t *testing.T) {
	for _, format := range []int{1, 2} {
		t.Run(fmt.Sprint("format ", format), func(t *testing.T) { tellWhatHangsOnTheKey(t, format) })
	}
}

func tellWhatHangsOnTheKey(t *testing.T, format int) {
	r := newSyncRig(t)
	r.Close()
	options := app.CreateOptions{Name: "work", DeviceName: "ana", Destination: app.Destination{URL: "memory://work"}, Device: syncRigKey, OrgFormat: format}
	work := tv.Must(r.sessionOn(r.device).InitOrg(t.Context(), options))
	r.Engine = New(t.Context(), Options{Session: r.sessionOn(r.device), Records: &memoryRecords{}})
	t.Cleanup(r.Close)
	r.do("lock", None{})
	expect := func(when string, personal, inOrg SoleKey) {
		t.Helper()
		var list []UnsentWork
		r.ask("unsent.list", None{}, &list)
		if len(list) != 2 || list[0].SoleKey != personal || list[1].SoleKey != inOrg {
			t.Errorf("%s: got %+v", when, list)
		}
	}
	expect("in a new org", SoleKey{}, SoleKey{OfVault: true})

	tv.Must(work.AddMember(org.Member{Name: "zoe", Role: org.RoleAdmin, Key: tv.Key("zoe").Public()}))
	tv.Must(0, work.AddCollection(org.Collection{Slug: "empty", Sealed: true}))
	tv.Must(0, work.AddCollection(org.Collection{Slug: "pay", Sealed: true}))
	tv.Must(work.Add("pay", vaultfmt.TypeLogin, func(d *app.Draft) error { return d.Set("title", "Bank") }))
	expect("with an admin", SoleKey{}, SoleKey{OfOwner: true, OfSealed: 1})

	tv.Must(work.AddMemberDevice("ana", app.NewDevice{Name: "laptop", Key: r.laptop.DeviceKey()}))
	session := r.sessionOn(r.device)
	personal := tv.Must(session.Open(t.Context(), session.Info("personal")))
	tv.Must(0, personal.RevokeDevice(app.RevokeOptions{Device: "laptop"}))
	expect("with the laptop in the org alone", SoleKey{OfVault: true}, SoleKey{})
}
