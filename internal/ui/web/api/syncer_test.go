package api

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/internal/app"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

func TestChangesArriveAndAnIdleSyncReloadsNothing(t *testing.T) {
	r := newSyncRig(t)
	r.editOnLaptop("ana")
	r.await("the laptop's edit", func(State) bool { return r.loaded().listings[0].Username == "ana" })

	r.goOffline()
	terminal := r.sessionOn(r.device)
	tv.Must(0, setMailUser(tv.Must(terminal.Open(t.Context(), terminal.Info("personal"))), "bea"))
	r.await("the command's edit", func(s State) bool { return s.Vaults[0].Sync.Unsent == 1 })
	listed := r.loaded().listings[0]
	r.device.isDown.Store(false)
	pushed := r.awaitStanding(InSync)
	if pushed.Unsent != 0 || r.userOnLaptop() != "bea" || r.loaded().listings[0] != listed {
		t.Errorf("the push is missing, or has listed the items again: %+v", pushed)
	}
	before := r.loaded()
	r.await("a later sync", func(s State) bool { return s.Vaults[0].Sync.LastSync > pushed.LastSync })
	if r.loaded() != before {
		t.Error("a sync that brought nothing has reloaded the vault")
	}
}

func TestAMergeDecisionIsKeptUntilItIsRead(t *testing.T) {
	r := newSyncRig(t)
	r.goOffline()
	r.editOnLaptop("laptop")
	r.edit("browser")
	r.device.isDown.Store(false)
	const decision = `"Mail" was changed on two devices`
	if n := r.awaitNotice(decision); !n.IsMerge || n.Item == nil {
		t.Errorf("got %+v", n)
	}
	r.awaitStanding(InSync)
	if user := r.userOnLaptop(); user != "browser" {
		t.Errorf("the laptop has %q", user)
	}

	r.do("lock", None{})
	r.await("the plaintext to go", func(State) bool { return r.notices.List() == nil })
	for _, name := range r.storedNotices() {
		if strings.Contains(string(tv.Must(r.device.Store("personal").ReadNotice(name))), "Mail") {
			t.Error("a notice is stored in the clear")
		}
	}
	r.Close()
	r.start()
	r.awaitNotice(decision)

	// A new key must not make it unreadable.
	tv.Must(0, r.laptop.Rekey(app.RekeyOptions{NewFactor: true, Costs: syncRigKey.Costs}))
	r.await("the new key", func(s State) bool { return s.Vaults[0].Tip == r.laptop.Tip().String() })
	r.Close()
	r.start()
	r.awaitNotice(decision)
	r.do("notices.markRead", ReadNoticesParams{UpTo: mostNoticesEver})
	if left := r.storedNotices(); len(left) > 0 {
		t.Errorf("%v are still stored", left)
	}
}

const mostNoticesEver = 1000

func TestANoticeDuringALockIsStoredAndManyAreAllTold(t *testing.T) {
	r := newSyncRig(t)
	cycle := r.currentCycle()
	done := cycle.beginWork()
	v := tv.Must(cycle.open(t.Context(), "personal"))
	defer v.Close()
	r.do("lock", None{})
	const count = 130
	for i := range count {
		v.Notify.Tellf("Late %d", i)
	}
	done()
	r.Close()
	r.start()
	told := map[string]bool{}
	r.await("every notice", func(s State) bool {
		if len(s.Notices) >= count {
			t.Fatal("the list has no bound")
		}
		for _, n := range s.Notices {
			told[n.Text] = true
			r.do("notices.markRead", ReadNoticesParams{UpTo: n.ID})
		}
		return told[fmt.Sprint("Late ", count-1)]
	})
	if len(told) != count {
		t.Errorf("%d were told: %v", len(told), told)
	}
}

func TestAHungServerHoldsUpNothingAndVaultsComeAndGo(t *testing.T) {
	r := newSyncRig(t)
	r.device.hangs.Store(true)
	r.await("a sync to hang", func(State) bool { return r.device.hung.Load() > 0 })
	r.edit("first")
	r.edit("second")
	r.create(r.device, "work").Close()
	state := r.await("the other vault", func(s State) bool { return len(s.Vaults) == 2 && s.Vaults[1].Sync.Standing == InSync })
	if hung := state.Vaults[0].Sync; hung.Standing == InSync || hung.Unsent != 2 {
		t.Errorf("got %+v", hung)
	}
	r.device.lostWork.Store(true)
	r.await("its syncer to go", func(s State) bool { return len(s.Vaults) == 1 && r.currentCycle().syncers.find("work") == nil })

	r.do("lock", None{})
	r.device.hangs.Store(false)
	r.do("unlock", UnlockParams{lockRigPassphrase})
	r.awaitStanding(InSync)
	if user := r.userOnLaptop(); user != "second" {
		t.Errorf("the laptop has %q", user)
	}
}

func TestARevokedDeviceSaysSo(t *testing.T) {
	r := newSyncRig(t)
	tv.Must(0, r.laptop.RevokeDevice(app.RevokeOptions{Device: "browser"}))
	if why := r.awaitStanding(ShutOut).Why; !strings.Contains(why, "ask for a new invitation") {
		t.Errorf("got %q", why)
	}
	r.awaitNotice(`By "laptop"`)
}

func TestARewoundServerStopsTheSyncUntilItIsRepaired(t *testing.T) {
	r := newSyncRig(t)
	r.device.isEmpty.Store(true)
	stopped := r.awaitStanding(Stopped)
	if !slices.Equal(stopped.Decisions, []Decision{{Kind: Repair}}) || !strings.Contains(stopped.Why, "“Repair”") {
		t.Fatalf("got %+v", stopped)
	}
	unoffered := &Decision{Kind: AcceptKey, Commit: r.laptop.Tip().String()}
	for _, decision := range []*Decision{nil, unoffered} {
		if r.ask("sync.run", SyncParams{Vault: "personal", Decision: decision}, nil) == nil {
			t.Errorf("the sync went on with %v", decision)
		}
	}
	r.do("sync.run", SyncParams{Vault: "personal", Decision: &stopped.Decisions[0]})
	if mended := r.awaitStanding(InSync); len(mended.Alarms) > 0 {
		t.Errorf("got %+v", mended)
	}
}

func rekeyTo(passphrase string) app.RekeyOptions {
	return app.RekeyOptions{Passphrase: func() (string, error) { return passphrase, nil }, Costs: syncRigKey.Costs}
}

func TestTwoNewPassphrasesTakeADecision(t *testing.T) {
	for _, kind := range []DecisionKind{KeepTheirPassphrase, KeepOurPassphrase} {
		t.Run(string(kind), func(t *testing.T) {
			r := newSyncRig(t)
			r.goOffline()
			tv.Must(0, r.laptop.Rekey(rekeyTo("set on the laptop")))
			r.do("passphrase.change", ChangePassphraseParams{Vault: "personal", Current: lockRigPassphrase, Next: "set in the browser", Again: "set in the browser"})
			r.device.isDown.Store(false)
			r.awaitStanding(Stopped)
			params := SyncParams{Vault: "personal", Decision: &Decision{Kind: kind}}
			if kind == KeepTheirPassphrase {
				if problem := r.ask("sync.run", params, nil); problem == nil || problem.Field != "passphrase" {
					t.Fatalf("got %+v", problem)
				}
				params.Passphrase = "set on the laptop"
			}
			r.do("sync.run", params)
			r.awaitStanding(InSync)
		})
	}
}

func TestACheaperKeyIsTakenOnlyOnTheUsersWord(t *testing.T) {
	r := newSyncRig(t)
	dear := app.RekeyOptions{NewFactor: true, Costs: syncRigKey.Costs}
	dear.Costs.Passes++
	tv.Must(0, r.laptop.Rekey(dear))
	r.await("the dearer key", func(s State) bool { return s.Vaults[0].Tip == r.laptop.Tip().String() })
	tv.Must(0, r.laptop.Rekey(rekeyTo("cheaper")))
	stopped := r.awaitStanding(Stopped)
	if len(stopped.Decisions) != 1 || stopped.Decisions[0].Kind != AcceptKey {
		t.Fatalf("got %+v", stopped)
	}
	params := SyncParams{Vault: "personal", Decision: &stopped.Decisions[0]}
	if problem := r.ask("sync.run", params, nil); problem == nil || problem.Field != "passphrase" {
		t.Fatalf("got %+v", problem)
	}
	params.Passphrase = "cheaper"
	r.do("sync.run", params)
	r.awaitStanding(InSync)
}
