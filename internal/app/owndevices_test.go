package app_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/relicario-vault/relicario/internal/app"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
	"github.com/relicario-vault/relicario/internal/vault/memory"
	"github.com/relicario-vault/relicario/org"
)

func TestOwnDevicesTellARemovalThatIsNotInForce(t *testing.T) {
	for _, format := range []int{1, 2} {
		t.Run(fmt.Sprint("format ", format), func(t *testing.T) {
			host := memory.NewHost()
			ana, phone, bob := newPerson(t, "ana", host), newPerson(t, "phone", host), newPerson(t, "bob", host)
			options := creation("acme")
			options.OrgFormat = format
			acme := tv.Must(ana.InitOrg(t.Context(), options))
			tv.Must(acme.AddMemberDevice("ana", app.NewDevice{Name: "phone", Key: phone.key()}))
			tv.Must(acme.AddMember(org.Member{Name: "bob", Role: org.RoleMember, Key: bob.key()}))
			want := func(live, notInForce int) {
				t.Helper()
				devices := tv.Must(acme.OwnDevices())
				gotLive := slices.DeleteFunc(slices.Clone(devices), func(d app.OwnDevice) bool { return !d.CanSign })
				gotWaiting := slices.DeleteFunc(slices.Clone(devices), func(d app.OwnDevice) bool { return !d.NotInForce })
				if len(gotLive) != live || len(gotWaiting) != notInForce {
					t.Fatalf("want %d live and %d not in force, got %+v", live, notInForce, devices)
				}
			}
			want(2, 0)

			ana.Configure(func(o *app.Options) { o.NoSync = true })
			tv.Must(0, acme.RemoveOrgKey(phone.key().Fingerprint()))
			want(1, 1)
			syncAll(acme)
			want(1, 0)
		})
	}
}
