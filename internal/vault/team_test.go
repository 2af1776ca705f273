package vault

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/testenv"
	tv "github.com/relicario-vault/relicario/internal/testvault"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// orgVault makes an org of the named owners, with the open collection "dev" and
// the sealed "pay", which all of them hold. Each has one item.
func (w world) orgVault(names ...string) []*device {
	first := w.device(names[0])
	creation := Creation{Name: "vault", Destination: Destination{URL: w.host}, Device: cheapDevice, DeviceName: names[0]}
	tv.Must(first.env().InitOrg(context.Background(), creation)).Close()
	for _, slug := range []string{"dev", "pay"} {
		first.do(func(v *Vault) error { return v.AddCollection(org.Collection{Slug: slug, Sealed: slug == "pay"}) })
		first.do(addLogin(slug, slug))
	}
	devices := []*device{first}
	for _, name := range names[1:] {
		d := w.device(name)
		first.do(func(v *Vault) error {
			return v.AddMember(org.Member{Name: name, Role: org.RoleOwner, Key: d.key(), Grants: []string{"pay"}})
		})
		d.join(first)
		devices = append(devices, d)
	}
	return devices
}

// everHeld gives every key that was wrapped to a test key in the vault's history.
func everHeld(v *Vault, name tv.Key) (keys []vaultfmt.Key) {
	seen := map[gitstore.ID]bool{}
	for c, err := range gitstore.Ancestry(v.repo, v.head.commit) {
		w := tv.Must(v.viewAt(tv.Must(c, err).ID))
		id := tv.Must(w.roster()).member(name.Public()).ID
		for _, f := range tv.Must(w.files(org.KeysDir)) {
			if id == "" || seen[f.blob] || !strings.HasSuffix(f.path, id+".enc") {
				continue
			}
			seen[f.blob] = true
			keys = append(keys, tv.Must(org.UnwrapKey(tv.Must(w.read(f.path)), name.Private())))
		}
	}
	return keys
}

var staff = []tv.Key{"p", "q", "r"}

// manage does one random thing that an admin does. What the vault as this device sees it does not allow is skipped.
func (s *story) manage(v *Vault) error {
	name := rapid.SampledFrom(staff).Draw(s.T, "member")
	member := tv.Must(v.head.roster()).member(name.Public())
	switch action := rapid.SampledFrom(strings.Fields("sync sync write remove grant ungrant rotate")).Draw(s.T, "action"); {
	case action == "sync":
		return syncNow(v)
	case action == "write":
		return addLogin(rapid.SampledFrom([]string{"dev", "pay"}).Draw(s.T, "collection"), s.value())(v)
	case action == "rotate":
		return v.RotateKeys("")
	case member.ID == "":
		return v.AddMember(org.Member{Name: string(name), Role: org.RoleMember, Key: name.Public(), Grants: []string{"pay"}})
	case action == "grant":
		return v.Grant(member, "pay")
	case action == "ungrant":
		return v.Ungrant(member, "pay")
	}
	return v.RemoveMembers([]org.Member{member})
}

func TestTwoAdminsLeaveEveryMemberExactlyTheirKeys(t *testing.T) {
	testenv.Need(t, "git")
	testenv.Default("rapid.checks", "15")
	testenv.Seeded(t, func(t *rapid.T) {
		w, s := newWorld(), &story{T: t}
		defer w.remove()
		admins := w.orgVault("a", "b")
		for range rapid.IntRange(10, 25).Draw(t, "steps") {
			admins[rapid.IntRange(0, 1).Draw(t, "admin")].do(s.manage)
		}
		for _, d := range append(admins, admins...) {
			d.do(syncNow)
		}
		admins[0].do(func(v *Vault) error {
			entries, r := tv.Must(v.shown("")), tv.Must(v.head.roster())
			if len(entries) != 2+len(s.values) {
				t.Fatalf("%d items are left of %d", len(entries), 2+len(s.values))
			}
			for _, name := range staff {
				keys := everHeld(v, name)
				for _, e := range entries {
					opens := slices.ContainsFunc(keys, func(key vaultfmt.Key) bool {
						_, err := v.decryptItem(e.spot(), e.blob, key)
						return err == nil
					})
					if opens != entitled(r.member(name.Public()), r.scopeOf(e.Collection)) {
						t.Fatalf("%s opens an item in %s: %t", name, e.Collection, opens)
					}
				}
			}
			_, err := v.Verify(false)
			return err
		})
	})
}

func TestTheManifestLeavesOutSealedItems(t *testing.T) {
	start(t).orgVault("a")[0].do(func(v *Vault) error {
		entries, err := org.ParseManifest(tv.Must(v.head.open(vaultfmt.ManifestPath)))
		if len(entries) != 1 || entries[0].Title != "dev" || entries[0].Collection != "dev" {
			t.Errorf("%+v", entries)
		}
		return err
	})
}

func TestASealedSecretNeverLandsInAnOpenNamesake(t *testing.T) {
	admins := start(t).orgVault("a", "b")
	for i, d := range admins {
		d.do(func(v *Vault) error { return v.AddCollection(org.Collection{Slug: "hr", Sealed: i == 1}) })
	}
	admins[1].do(addLogin("hr", "secret"))
	admins[0].do(syncNow)
	err := admins[1].try(syncNow)
	admins[1].do(func(v *Vault) error {
		refused := tv.Must(v.Refused())
		if !failure.Refused.Is(err) || !v.head.isEmpty("hr") || len(refused) != 2 || refused[1].Items[0].Title != "secret" {
			t.Error(err, refused)
		}
		return nil
	})
}

func TestARemovalWinsOverADeviceAddedMeanwhile(t *testing.T) {
	for first := range 2 {
		t.Run(fmt.Sprint("first to sync is ", first), func(t *testing.T) {
			admins := start(t).orgVault("a", "b", "leaver")
			admins[1].do(syncNow)
			admins[0].do(func(v *Vault) error { return v.RemoveMembers(tv.Must(v.FindMember("leaver"))) })
			admins[1].do(func(v *Vault) error {
				return v.AddMemberDevice(tv.Must(v.FindMember("leaver"))[0], tv.Key("tablet").Public())
			})
			admins[first].do(syncNow)
			admins[1-first].do(syncNow)
			if err := admins[1-first].try(func(v *Vault) error { _, err := v.FindMember("leaver"); return err }); !failure.NotFound.Is(err) {
				t.Errorf("the person is still a member: %v", err)
			}
		})
	}
}
