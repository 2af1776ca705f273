package vault

import (
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/testenv"
	tv "github.com/relicario-vault/relicario/internal/testvault"
	"github.com/relicario-vault/relicario/vaultfmt"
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

// A story is what the devices of the model test have written.
type story struct {
	*rapid.T
	values []string
	// purged is what was in items when someone who could see it purged them.
	purged  string
	rekeyed bool
}

func (s *story) value() string {
	s.values = append(s.values, fmt.Sprintf("[%d]", len(s.values)))
	return s.values[len(s.values)-1]
}

func (s *story) step(v *Vault) error {
	entries := byTitle(tv.Must(v.shown("")))
	action := rapid.SampledFrom(strings.Fields("edit edit edit edit sync sync sync add attach trash restore purge rekey")).Draw(s.T, "action")
	switch {
	case action == "sync":
		return syncNow(v)
	case action == "rekey" && !s.rekeyed:
		s.rekeyed = true
		return v.Rekey("second", cheapDevice.Costs)
	case action == "add" || len(entries) == 0:
		return addLogin("", s.value())(v)
	}
	e := entries[rapid.IntRange(0, len(entries)-1).Draw(s.T, "item")]
	switch action {
	case "trash":
		return v.Trash(e)
	case "restore":
		return v.Restore(e)
	case "purge":
		s.purged += contents(v, []*Entry{e})
		return v.Purge(e)
	}
	field := rapid.SampledFrom([]string{"password", "password", "username", "notes", "custom"}).Draw(s.T, "field")
	return v.Edit(e, func(d *Draft) error {
		switch value := s.value(); {
		case action == "attach":
			d.Attach(fmt.Sprint(len(s.values)), "text/plain", []byte(value))
		case !slices.ContainsFunc(d.Fields(), func(f vaultfmt.Field) bool { return f.Name == field }):
			return d.AddField("", field, vaultfmt.KindConcealed, value)
		default:
			return d.Set(field, value)
		}
		return nil
	})
}

func TestThreeDevicesAgreeAndLoseNothing(t *testing.T) {
	testenv.Need(t, "git")
	testenv.Default("rapid.checks", "15")
	testenv.Seeded(t, func(t *rapid.T) {
		w, s := newWorld(), &story{T: t}
		defer w.remove()
		devices := w.personalVault("a", "b", "c")
		devices[0].do(addLogin("", s.value()))
		for _, d := range devices {
			d.passphrases = []string{"first", "second"}
			d.skew = rapid.SampledFrom([]time.Duration{0, -24 * time.Hour, time.Minute}).Draw(t, "clock")
			d.do(syncNow)
		}
		for range rapid.IntRange(15, 40).Draw(t, "steps") {
			devices[rapid.IntRange(0, 2).Draw(t, "device")].do(s.step)
		}
		for _, d := range append(devices, devices...) {
			d.do(syncNow)
		}
		var seen []string
		for _, d := range devices {
			d.do(func(v *Vault) error {
				seen = append(seen, v.head.commit.String()+contents(v, tv.Must(v.shown(""))))
				_, err := v.Verify(false)
				return err
			})
		}
		if seen[0] != seen[1] || seen[0] != seen[2] {
			t.Fatalf("the devices disagree:\n%s", strings.Join(seen, "\n"))
		}
		for _, value := range s.values {
			if !strings.Contains(seen[0]+s.purged, value) {
				t.Fatalf("%s is lost from:\n%s", value, seen[0])
			}
		}
	})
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
