package vault

import (
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/testenv"
	tv "github.com/relicario-vault/relicario/internal/testvault"
)

// contents is all that a device can read: items, trashed ones, their histories and attachments.
func contents(v *Vault, entries []*Entry) string {
	var all strings.Builder
	for _, e := range entries {
		item := tv.Must(v.Item(e))
		all.Write(tv.Must(item.Marshal()))
		for _, a := range item.Attachments {
			all.Write(tv.Must(v.Attachment(e, a.ID)))
		}
	}
	return all.String()
}

func start(t *testing.T) world {
	t.Parallel()
	testenv.Need(t, "git")
	w := newWorld()
	t.Cleanup(w.remove)
	return w
}

func TestACommitFromAClockThatRanAheadIsMadeAgain(t *testing.T) {
	d := start(t).personalVault("a", "b")[1]
	d.skew = 24 * time.Hour
	d.do(addLogin("", "early"))
	d.skew = 0
	d.do(syncNow)
	d.do(func(v *Vault) error {
		if log := tv.Must(v.Log()); log[0].Date > v.now() || d.field("early", "password") != "early" {
			t.Errorf("%+v", log[0])
		}
		return nil
	})
}

func TestPolicyChangesMadeApartAllHold(t *testing.T) {
	w := start(t)
	devices := w.personalVault("a", "b", "c", "d")
	for i, d := range devices[:2] {
		d.do(func(v *Vault) error {
			tv.Must(0, v.AddDevice(fmt.Sprint("new", i), w.device(fmt.Sprint("new", i)).key()))
			if i == 0 {
				tv.Must(0, v.RevokeDevice(tv.Must(v.FindDevice("c")), v.now()))
			}
			return syncNow(v)
		})
	}
	devices[2].do(addLogin("", "by a revoked device"))
	if err := devices[2].try(syncNow); !failure.Refused.Is(err) {
		t.Errorf("a revoked device's sync: %v", err)
	}
	devices[2].do(func(v *Vault) error {
		got := ""
		for _, d := range tv.Must(v.Devices()) {
			got += fmt.Sprint(d.Name, ":", d.CanSign, " ")
		}
		if refused := tv.Must(v.Refused()); got != "a:true b:true c:false d:true new0:true new1:true " || refused[0].Items[0].Title != "by a revoked device" {
			t.Error(got, refused)
		}
		return nil
	})
}

func TestTheTrashExpiresAtASync(t *testing.T) {
	d := start(t).personalVault("a")[0]
	for title, days := range map[string]time.Duration{"old": 31, "recent": 29} {
		d.skew = -days * 24 * time.Hour
		d.do(addLogin("", title))
		d.do(func(v *Vault) error { return v.Trash(tv.Must(v.Find(Query{Text: title}))) })
	}
	d.skew = 0
	d.do(syncNow)
	d.do(func(v *Vault) error {
		if trash := tv.Must(v.List(Filter{Trashed: true})); len(trash) != 1 || trash[0].Title != "recent" {
			t.Errorf("%v", trash)
		}
		return nil
	})
}

func TestUnknownFieldsAndTypesSurviveEditMergeAndRekey(t *testing.T) {
	devices := start(t).personalVault("a", "b")
	a, b := devices[0], devices[1]
	a.do(func(v *Vault) error {
		_, err := v.Add("", 1, "wifi", func(_ int, d *Draft) error {
			d.Title, d.Unknown, d.Core["band"] = "router", []byte(`{"serial":12345678901234567890}`), []byte(`{"ghz":[2.4,5]}`)
			return nil
		})
		return errors.Join(err, syncNow(v))
	})
	b.do(syncNow)
	b.do(setField("router", "notes", "hall"))
	a.do(setField("router", "group", "home"))
	a.do(func(v *Vault) error { return errors.Join(v.Rekey("second", cheapDevice.Costs), syncNow(v)) })
	b.passphrases = []string{"second"}
	b.do(syncNow)
	b.do(func(v *Vault) error {
		got := contents(v, tv.Must(v.shown("")))
		for _, want := range []string{`"type":"wifi"`, `"serial":12345678901234567890`, `"band":{"ghz":[2.4,5]}`, "hall", "home"} {
			if !strings.Contains(got, want) {
				t.Errorf("%s lacks %s", got, want)
			}
		}
		return nil
	})
}

func TestAWriteThatOverlapsARekeyLeavesTheDeviceKeyUsable(t *testing.T) {
	d := start(t).device("a")
	creation := Creation{Name: "vault", Device: keyring.DeviceChoice{Costs: cheapDevice.Costs}}
	tv.Must(d.env().Init(t.Context(), creation)).Close()
	err := d.try(func(slow *Vault) error {
		tv.Must(0, slow.UnlockToWrite())
		d.do(func(v *Vault) error { return v.Rekey("second", cheapDevice.Costs) })
		return addLogin("", "late")(slow)
	})
	if !failure.Locked.Is(err) || !strings.Contains(err.Error(), "while this command ran") {
		t.Error(err)
	}
	d.passphrases = []string{"second"}
	d.do(addLogin("", "again"))
}

func TestValuesTooLargeToMergeAreBothKept(t *testing.T) {
	devices := start(t).personalVault("a", "b")
	a, b := devices[0], devices[1]
	a.do(addLogin("", "big"))
	a.do(syncNow)
	b.do(syncNow)
	a.do(setField("big", "notes", strings.Repeat("a", 2_500_000)))
	b.do(setField("big", "notes", strings.Repeat("b", 2_500_000)))
	a.do(syncNow)
	err := b.try(syncNow)
	b.do(func(v *Vault) error {
		if refused := tv.Must(v.Refused()); !failure.Refused.Is(err) || refused[0].Items[0].Notes[0] != 'b' || b.field("big", "notes")[0] != 'a' {
			t.Error(err)
		}
		return nil
	})
}

func TestAnAcceptedForkUndoesNeitherRevocationNorRekey(t *testing.T) {
	w := start(t)
	devices := w.personalVault("a", "b")
	a, b := devices[0], devices[1]
	// The revocation is made under a clock that runs ahead, and must still take effect at once.
	a.skew = 24 * time.Hour
	a.do(func(v *Vault) error { return v.RevokeDevice(tv.Must(v.FindDevice("b")), v.now()) })
	a.skew = 0
	a.do(func(v *Vault) error {
		return errors.Join(v.Rekey("second", cheapDevice.Costs), addLogin("", "lost")(v), syncNow(v))
	})
	a.passphrases = []string{"second"}
	tv.Must(exec.Command("git", "-C", w.host, "update-ref", "refs/heads/main", "main~3").Output())
	var fork SyncResult
	b.do(addLogin("", "forked"))
	b.do(func(v *Vault) (err error) { fork, err = v.Sync(SyncOptions{}); return err })
	a.do(func(v *Vault) error {
		tv.Must(v.Sync(SyncOptions{Accept: fork.Tip.String()}))
		if tv.Must(v.FindDevice("b")).CanSign {
			t.Error("the fork let the device back in")
		}
		return v.RetryRefused(tv.Must(v.Refused())[0])
	})
	if a.field("lost", "password") != "lost" || a.field("forked", "password") != "forked" {
		t.Error("an item is unreadable")
	}
}
