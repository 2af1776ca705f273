package vault_test

import (
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/org/org2"
)

// A policyRace is two owners' changes. Those that waited are merged onto the others.
type policyRace struct {
	name                       string
	before, waiting, meanwhile orgSteps
	rights                     string
	// said is part of what the waiting side is told, and aside is set if its sync must fail for that.
	said  string
	aside bool
}

func (c policyRace) run(t *testing.T, create func(world, string) *client) {
	t.Run(c.name, func(t *testing.T) {
		w := start(t)
		a := create(w, "a")
		b := withSecondOwner(w, a, c.before...)
		b.steps(c.waiting...)
		a.steps(c.meanwhile...)
		a.do(syncNow)
		err := b.try(syncNow)
		if (err != nil) != c.aside || !strings.Contains(b.said().Text, c.said) {
			t.Errorf("%v\n%s", err, b.said().Text)
		}
		a.do(syncNow)
		if got := a.rights(t); got != c.rights {
			t.Errorf("got  %s\nwant %s", got, c.rights)
		}
	})
}

const (
	takenAway = "that access was taken away afterwards"
	noLevel   = org2.NoAccess
	toRead    = org2.Read
	toWrite   = org2.Write
)

func TestWaitingChangesOfFormat2AreMerged(t *testing.T) {
	t.Parallel()
	crew := orgSteps{addingCrew, teamGranting("ops", toWrite)}
	for _, c := range []policyRace{
		{name: "all that differs holds", before: crew,
			waiting: orgSteps{joining("bob"), adding("cy"), creating("new"), granting("cy", "new", toRead)}, meanwhile: orgSteps{expiring("bob", 3), adding("di", "ops")},
			rights: "bob member dev ops crew day-3; di member ops; cy member reads-new"},
		{name: "the lesser of two", before: orgSteps{expiring("bob", 5)},
			waiting: orgSteps{granting("bob", "ops", toWrite), expiring("bob", 9)}, meanwhile: orgSteps{granting("bob", "ops", toRead), expiring("bob", 2)},
			rights: "bob member dev reads-ops day-2", said: "a change that was made meanwhile allows less"},
		{name: "a removal", waiting: orgSteps{granting("bob", "ops", toWrite)}, meanwhile: orgSteps{removing("bob")}, said: "the person was removed meanwhile"},
		{name: "two removals", before: orgSteps{adding("cy")}, waiting: orgSteps{removing("cy")}, meanwhile: orgSteps{removing("bob")}},
		{name: "two revocations", before: orgSteps{adding("cy")}, waiting: orgSteps{revoking("cy"), revoking("bob")}, meanwhile: orgSteps{revoking("bob")},
			rights: "bob member dev devices-0; cy member devices-0"},
		{name: "a removal follows the key to a new id", waiting: orgSteps{removing("bob")}, meanwhile: orgSteps{removing("bob"), adding("bob", "ops")}},
		{name: "one key added twice", waiting: orgSteps{adding("cy", "ops"), granting("cy", "ops", toRead)}, meanwhile: orgSteps{adding("cy", "ops")},
			rights: "bob member dev; cy member reads-ops", said: "is not added again"},
		{name: "one key added with other rights", waiting: orgSteps{adding("cy", "ops")}, meanwhile: orgSteps{adding("cy")},
			rights: "bob member dev; cy member", said: "that key belongs to", aside: true},
		{name: "a key that came and went", waiting: orgSteps{adding("cy", "ops")}, meanwhile: orgSteps{adding("cy"), removing("cy")},
			rights: "bob member dev", said: takenAway, aside: true},
		{name: "a grant after a team was left", before: append(crew, joining("bob")), waiting: orgSteps{granting("bob", "ops", toWrite)}, meanwhile: orgSteps{leaving("bob")},
			rights: "bob member dev", said: takenAway, aside: true},
		{name: "a grant after the team lost it", before: append(crew, joining("bob")), waiting: orgSteps{granting("bob", "ops", toWrite)}, meanwhile: orgSteps{teamGranting("ops", toRead)},
			rights: "bob member dev reads-ops crew", said: takenAway, aside: true},
		{name: "a team after a grant was lowered", before: orgSteps{addingCrew, teamGranting("dev", toWrite)}, waiting: orgSteps{joining("bob")}, meanwhile: orgSteps{granting("bob", "dev", toRead)},
			rights: "bob member reads-dev", said: takenAway, aside: true},
		{name: "a team that only reads undoes no lowering", before: orgSteps{addingCrew, teamGranting("dev", toRead)}, waiting: orgSteps{joining("bob")}, meanwhile: orgSteps{granting("bob", "dev", toRead)},
			rights: "bob member reads-dev crew"},
		{name: "a team's grant after a member lost it", before: orgSteps{addingCrew, joining("bob")}, waiting: orgSteps{teamGranting("dev", toWrite)}, meanwhile: orgSteps{granting("bob", "dev", noLevel)},
			rights: "bob member crew", said: takenAway, aside: true},
		{name: "a team that was made anew", before: crew, waiting: orgSteps{joining("bob")}, meanwhile: append(orgSteps{droppingCrew}, crew...),
			rights: "bob member dev", said: takenAway, aside: true},
		{name: "an expiry that was set back", before: orgSteps{expiring("bob", 5)}, waiting: orgSteps{expiring("bob", 9)}, meanwhile: orgSteps{expiring("bob", 1), expiring("bob", 5)},
			rights: "bob member dev day-5", said: takenAway, aside: true},
		{name: "a role that came and went", waiting: orgSteps{givingRole("bob", org.RoleAdmin)}, meanwhile: orgSteps{givingRole("bob", org.RoleAdmin), givingRole("bob", org.RoleMember)},
			rights: "bob member dev", said: takenAway, aside: true},
		{name: "what names the dropped goes with it", before: orgSteps{addingCrew}, waiting: orgSteps{droppingOps, droppingCrew},
			meanwhile: orgSteps{granting("bob", "ops", toWrite), joining("bob")}, rights: "bob member dev"},
		{name: "a grant for what was dropped", waiting: orgSteps{granting("bob", "ops", toWrite)}, meanwhile: orgSteps{droppingOps}, rights: "bob member dev", said: "That is left out"},
	} {
		c.run(t, world.org2)
	}
}

func TestWaitingChangesOfFormat1CrossAnUpgrade(t *testing.T) {
	t.Parallel()
	upgrade, tied := orgSteps{upgrading()}, orgSteps{tying("phone", "bob")}
	for _, c := range []policyRace{
		{name: "gifts", waiting: orgSteps{creating("new"), granting("bob", "new", toWrite), adding("cy", "ops"), givingRole("cy", org.RoleAdmin)}, meanwhile: upgrade,
			rights: "bob member dev new; cy admin dev new ops"},
		{name: "a removal reaches what was split off", before: tied, waiting: orgSteps{removing("bob", "phone")}, meanwhile: upgrade},
		{name: "a removal reaches what was tied and split off since", waiting: orgSteps{removing("bob")}, meanwhile: append(tied, upgrading())},
		{name: "a demotion and an ungrant do too", before: orgSteps{givingRole("bob", org.RoleAdmin)},
			waiting: orgSteps{givingRole("bob", org.RoleMember), granting("bob", "dev", noLevel)}, meanwhile: append(tied, upgrading()), rights: "bob member; bob member"},
		{name: "one device is removed", before: tied, waiting: orgSteps{removing("phone")}, meanwhile: orgSteps{upgrading("phone")}, rights: "bob member dev"},
		{name: "an ungrant takes a read-only grant", waiting: orgSteps{granting("bob", "dev", noLevel)}, meanwhile: orgSteps{upgrading(), granting("bob", "dev", toRead)}, rights: "bob member"},
		{name: "a gift skips a device that another tied", waiting: orgSteps{granting("bob", "ops", toWrite)}, meanwhile: append(tied, upgrading("phone")),
			rights: "bob member dev devices-2", said: "devices that it was not meant for", aside: true},
		{name: "a gift undoes no lowering", waiting: orgSteps{granting("bob", "ops", toWrite)},
			meanwhile: orgSteps{upgrading(), granting("bob", "ops", toWrite), granting("bob", "ops", toRead)}, rights: "bob member dev reads-ops", said: takenAway, aside: true},
		{name: "another's device", waiting: tied, meanwhile: upgrade, rights: "bob member dev", said: "only that person adds their devices", aside: true},
		{name: "two upgrades that group otherwise", before: tied, waiting: orgSteps{upgrading("phone"), expiring("bob", 2), granting("bob", "dev", toRead)}, meanwhile: upgrade,
			rights: "bob member reads-dev day-2; bob member reads-dev day-2"},
	} {
		c.run(t, world.org)
	}
}

func TestTheWitnessAndAnEditInTheCheckoutCrossAnUpgrade(t *testing.T) {
	w := start(t)
	a := w.org("a")
	b := withSecondOwner(w, a)
	a.steps(upgrading(), func(o *vault.Org) error { return o.SetField("channel", "channel", []byte(`{"id":"c"}`)) })
	a.do(syncNow)
	b.do(func(v *vault.Vault) error { return v.SetWitness(&vault.WitnessSetting{Domain: "witness.test"}) })
	members := b.checkoutFile(org.MembersPath)
	edited := tv.Must(org.ParseMembers(tv.Must(os.ReadFile(members))))
	edited.List = slices.DeleteFunc(edited.List, func(m org.Member) bool { return m.Name == "bob" })
	tv.Must(0, os.WriteFile(members, tv.Must(edited.Marshal()), 0o600))
	// The sync that follows a command leaves hand edits where they are.
	b.do(func(v *vault.Vault) error {
		_, err := v.Sync(vault.SyncOptions{})
		return err
	})
	b.do(syncNow)
	meta := w.hostGit("show", "main:"+org.MetaPath)
	if !org2.IsFormat2([]byte(meta)) || !strings.Contains(meta, "witness.test") || !strings.Contains(meta, `"c"`) || b.rights(t) != "" {
		t.Errorf("%s\n%s", meta, b.rights(t))
	}
}

func TestAWaitingDeviceKeepsItsWrapKey(t *testing.T) {
	w := start(t)
	a := w.org2("a")
	b := withSecondOwner(w, a)
	phone := tv.Key("phone")
	b.steps(func(o *vault.Org) error {
		return o.AddOwnDevice(vault.NewDevice{Key: phone.Public(), WrapKey: tv.Must(org2.NewUnwrapper(phone.Private()).WrapKey())})
	})
	a.steps(removing("bob"))
	a.do(syncNow)
	b.do(syncNow)
	b.steps(func(o *vault.Org) error {
		wrapped := tv.Must(os.ReadFile(b.checkoutFile(org.KeyPath("dev", entryOf(o, phone).ID))))
		policy := tv.Must(o.Policy())
		key, err := org2.NewUnwrapper(phone.Private()).Unwrap(wrapped, org2.Place{OrgID: tv.Must(org2.ParseMeta([]byte(w.hostGit("show", "main:org.json")))).ID, Slug: "dev"})
		if err != nil || !org2.IsHybrid(wrapped, int64(len(wrapped))) || !slices.Equal(org2.CheckValue(key), tv.Must(os.ReadFile(b.checkoutFile(org2.CheckPath("dev"))))) {
			t.Errorf("the new device of %v has no hybrid wrap of the present key: %v", policy.Seat(phone.Public()).Person, err)
		}
		return nil
	})
}

func TestAnAbandonedCollectionIsDeletedUnreadAfterALostRace(t *testing.T) {
	w := start(t)
	a := w.org2("a")
	b := withSecondOwner(w, a)
	a.do(addCollection(org.Collection{Slug: "pay", Sealed: true}))
	a.do(addFile("pay", "salaries", "many"))
	a.do(syncNow)
	a.steps(func(o *vault.Org) error { return o.Grant(entryOf(o, "bob"), "pay") }, func(o *vault.Org) error { return o.Ungrant(tv.Must(o.FindMember("a"))[0], "pay") }, removing("bob"))
	a.do(syncNow)
	b.do(syncNow)
	b.steps(func(o *vault.Org) error { return o.DeleteAbandoned("pay") })
	a.steps(adding("cy"))
	a.do(syncNow)
	b.do(syncNow)
	if files := w.hostGit("ls-tree", "-r", "--name-only", "main"); strings.Contains(files, "/pay/") {
		t.Error(files)
	}
}

// acceptingAFork has the server lose what a does, gain what b does instead, and a accept that.
func acceptingAFork(w world, a, b *client, lost orgSteps) {
	base := w.hostGit("rev-parse", "main")
	a.steps(lost...)
	a.do(syncNow)
	w.hostGit("update-ref", "refs/heads/main", base)
	b.do(addLogin("dev", "forked"))
	b.do(syncNow)
	a.do(func(v *vault.Vault) error {
		_, err := v.Sync(vault.SyncOptions{Upkeep: true, Accept: w.hostGit("rev-parse", "main")})
		return err
	})
}

func TestAForkLosesNoRemovalOfFormat2(t *testing.T) {
	t.Parallel()
	people := orgSteps{adding("cy", "dev"), adding("di", "dev"), adding("ed", "dev")}
	losses := orgSteps{removing("bob"), revoking("cy"), expiring("di", 1), granting("ed", "dev", toRead)}
	const want = "cy member dev devices-0; di member dev day-1; ed member reads-dev"
	t.Run("in format 2", func(t *testing.T) {
		w := start(t)
		a := w.org2("a")
		b := withSecondOwner(w, a, append(people, addingCrew, teamGranting("ops", toWrite), joining("ed"))...)
		acceptingAFork(w, a, b, append(losses, leaving("ed")))
		if got := a.rights(t); got != want {
			t.Error(got)
		}
	})
	t.Run("with the upgrade", func(t *testing.T) {
		w := start(t)
		a := w.org("a")
		b := withSecondOwner(w, a, people...)
		acceptingAFork(w, a, b, append(orgSteps{upgrading()}, losses...))
		if got := a.rights(t); got != want || !slices.Equal(a.titles(), []string{"forked"}) {
			t.Error(got, a.titles())
		}
	})
}

func TestRemovalsGoAheadOfALargeUpgrade(t *testing.T) {
	w := start(t)
	a := w.org("a")
	a.steps(adding("bob", "dev"), adding("cy", "dev"), adding("di", "dev"))
	a.do(addFile("dev", "large", strings.Repeat("x", 1<<20)))
	a.do(syncNow)
	a.steps(upgrading(), removing("bob"), revoking("cy"), granting("di", "dev", toRead))
	a.do(syncNow)
	first := w.hostGit("log", "--format=%H", "--grep=^upgrade", "main") + "~:" + org.MembersPath
	if ahead := tv.Must(org.ParseMembers([]byte(w.hostGit("show", first)))); len(ahead.List) != 2 {
		t.Errorf("before the upgrade the server had %v", ahead.List)
	}
	revoked := w.hostGit("show", "main:"+org2.RevokedPath)
	if got := a.rights(t); got != "di member reads-dev" || !strings.Contains(revoked, string(tv.Must(tv.Key("cy").Public().MarshalText()))) {
		t.Error(got, revoked)
	}
}

func TestARemovalThatGoesAheadAlsoTakesWhatAWaitingChangeGives(t *testing.T) {
	a := start(t).org2("a")
	a.steps(creating("ops"), adding("bob", "dev"))
	a.do(syncNow)
	a.do(addFile("dev", "large", strings.Repeat("x", 1<<20)))
	a.steps(granting("bob", "ops", toWrite), func(o *vault.Org) error { return o.Ungrant(entryOf(o, "bob"), "dev", "ops") })
	a.do(syncNow)
	if got := a.rights(t); got != "bob member" {
		t.Error(got)
	}
}

func TestADeviceWithANewKeyKeepsItsWaitingChanges(t *testing.T) {
	w := start(t)
	a := w.org2("a")
	b := withSecondOwner(w, a)
	b.do(addFile("dev", "waiting", "one"))
	b.steps(granting("bob", "dev", toRead))
	fresh := cheapDevice
	fresh.Fresh = true
	key := tv.Must(b.ring().ChooseDevice(fresh))
	a.steps(func(o *vault.Org) error { return o.RemoveMembers(tv.Must(o.FindMember("b"))) }, func(o *vault.Org) error {
		return o.AddPerson(vault.Newcomer{Name: "b", Role: org.RoleOwner, Device: vault.NewDevice{Key: key}})
	})
	a.do(syncNow)
	a.do(func(v *vault.Vault) error {
		return b.try(func(own *vault.Vault) error { return own.Rejoin(tv.Must(v.JoinCode(key))) })
	})
	b.do(syncNow)
	a.do(syncNow)
	if got := a.rights(t); got != "bob member reads-dev" || !slices.Equal(a.titles(), []string{"waiting"}) || a.everything() != b.everything() {
		t.Error(got, a.titles())
	}
}

func TestADeviceWithASlowClockTakesInItsOwnExpiry(t *testing.T) {
	w := start(t)
	a := w.org2("a")
	b := withSecondOwner(w, a)
	// Nobody else can rotate its key, so that stays owed.
	b.do(addCollection(org.Collection{Slug: "pay", Sealed: true}))
	b.do(syncNow)
	b.skew = -24 * time.Hour
	b.do(addLogin("dev", "Late"))
	a.do(syncNow)
	a.steps(func(o *vault.Org) error { return o.Expire(tv.Must(o.FindMember("b"))[0], time.Now().Unix()+60) })
	a.skew = 2 * time.Minute
	a.do(addLogin("dev", "After the expiry"))
	a.do(syncNow)
	b.do(func(v *vault.Vault) error {
		result, err := v.Sync(vault.SyncOptions{})
		if len(result.SetAside) != 1 || v.Tip().String() != w.hostGit("rev-parse", "main") {
			t.Errorf("the sync gives %+v", result)
		}
		return err
	})
}
