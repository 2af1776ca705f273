package api

import (
	"bytes"
	"encoding/base64"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

type memoryRecords struct{ sync.Map }

func (m *memoryRecords) ReadRecord(name string) ([]byte, error) {
	stored, _ := m.Load(name)
	content, _ := stored.([]byte)
	damage, _ := stored.(error)
	return content, damage
}

func (m *memoryRecords) WriteRecord(name string, content []byte) error {
	m.Store(name, content)
	return nil
}

func (m *memoryRecords) DeleteRecord(name string) error {
	m.Delete(name)
	return nil
}

// reloadAsPhone replaces the rig's engine, as a reload does in a browser, and unlocks it.
func (r *lockRig) reloadAsPhone(records Records) {
	r.expect("lock", `{}`, `"result"`)
	options := r.options
	options.Session = app.New(r.device, app.Options{Now: r.session.Now})
	options.Records = records
	r.Engine = New(r.t.Context(), options)
	r.t.Cleanup(r.Close)
	r.unlockPage()
}

func TestTheBackgroundLocksByEitherClock(t *testing.T) {
	r := newLockRig(t)
	for _, c := range []struct {
		byEngine time.Duration
		byPage   int
		locked   bool
	}{{30 * time.Second, 30_000, false}, {time.Minute, 0, true}, {0, 60_000, true}, {0, -5000, true}} {
		r.expect("presence.leave", `{}`, `"result"`)
		r.slept.Add(int64(c.byEngine))
		r.expect("presence.return", fmt.Sprintf(`{"awayMs":%d}`, c.byPage), `"result"`)
		r.slept.Add(int64(2 * time.Minute))
		r.expect("state", `{}`, fmt.Sprintf(`"locked":%t`, c.locked))
		r.unlockPage()
	}
}

func TestTheChosenIdleTimeAndDraftsOutlastAReload(t *testing.T) {
	r := newLockRig(t)
	records := &memoryRecords{}
	r.reloadAsPhone(records)
	r.expect("settings.setLockAfter", `{"seconds":0}`, `"code":"usage"`)
	r.expect("settings.setLockAfter", `{"seconds":60}`, `"result"`)
	r.expect("drafts.keepFile", `{"form":"new","content":"aHVudGVyMg=="}`, `"result"`)
	r.expect("drafts.keep", `{"form":"new","text":"hunter2","label":"hunter2's"}`, `"result"`)
	r.expect("drafts.keep", `{"form":"passing/search","text":"bank"}`, `"result"`)
	for name, content := range records.Range {
		if bytes.Contains(content.([]byte), []byte("hunter2")) || bytes.Contains(content.([]byte), []byte("aHVudGVy")) {
			t.Errorf("%s is not sealed", name)
		}
	}

	r.reloadAsPhone(records)
	r.expect("drafts.list", `{}`, `[{"form":"new","label":"hunter2's"}]`)
	r.expect("drafts.get", `{"form":"new"}`, `"text":"hunter2"`)
	r.expect("drafts.get", `{"form":"passing/search"}`, `"text":""`)
	r.expect("drafts.keep", `{"form":"new","text":""}`, `"result"`)
	for name := range records.Range {
		if name != draftListName && name != lockRecordName {
			t.Errorf("%s outlasts its form", name)
		}
	}
	r.slept.Add(int64(time.Minute))
	r.expect("state", `{}`, `"lockedBy":"idle"`)
}

func TestABrokenSealCostsOnlyItsDraft(t *testing.T) {
	r := newLockRig(t)
	records := &memoryRecords{}
	r.reloadAsPhone(records)
	for _, name := range []string{draftListName, "draft/old"} {
		records.Store(name, failure.Corrupt.Errorf("remove the vaults"))
	}
	r.expect("drafts.get", `{"form":"old"}`, `"code":"refused"`)
	r.expect("drafts.keep", `{"form":"new","text":"hunter2","label":"Bank"}`, `"result"`)
	r.expect("drafts.list", `{}`, `[{"form":"new","label":"Bank"}]`)
	r.expect("drafts.keep", `{"form":"old","text":""}`, `"result"`)
	r.expect("drafts.get", `{"form":"old"}`, `"text":""`)
}

// The records are as the first release wrote them.
func TestStoredRecordsStayReadable(t *testing.T) {
	r := newLockRig(t)
	records := &memoryRecords{}
	for name, content := range map[string]string{
		"lock":      `{"format":1,"idle_seconds":900}`,
		"drafts":    `{"format":1,"slots":[{"form":"old"},{"form":"old","file":"ab"}]}`,
		"draft/old": `{"format":1,"keyed_by":"personal","guarded_by":"acme","label":"AQI="}` + "\nsealed\n",
		"draft/new": `{"format":2}`,
		"biometric": `{"format":1,"credential":"AQ==","salt":"CQkJCQkJCQkJCQkJCQkJCQkJCQkJCQkJCQkJCQkJCQk=",` +
			`"sealed":"Ahqx9WeTR2tGWWU2o5/nZcZ8mH+rwT6GfUiB/LnVEA5g7nxfUcK1KXA+4lzh0AAikTN0D8d4DldX44bm1E/Qt7vwx0d+0NXA"}`,
	} {
		records.Store(name, []byte(content))
	}
	r.reloadAsPhone(records)
	r.expect("settings.get", `{}`, `"lockAfter":900`)
	r.expect("drafts.get", `{"form":"new"}`, `newer version`)
	if got := fmt.Sprint(tv.Must(r.storedDrafts.texts())); got != fmt.Sprint(map[string]sealedDraft{"old": {"personal", "acme", []byte{1, 2}, []byte("sealed\n")}}) {
		t.Errorf("the drafts are %s", got)
	}
	r.expect("lock", `{}`, `"result"`)
	r.expect("biometric.unlock", `{"output":"`+prfOutput(1)+`"}`, `"result"`)
}

func prfOutput(fill byte) string {
	return base64.StdEncoding.EncodeToString(bytes.Repeat([]byte{fill}, 32))
}

func TestOnlyTheEnrolledOutputUnlocks(t *testing.T) {
	r := newLockRig(t)
	records := &memoryRecords{}
	r.reloadAsPhone(records)
	turnOn := func(passphrase, output, want string) {
		r.expect("biometric.turnOn", fmt.Sprintf(`{"passphrase":%q,"challenge":{"credential":"AQ==","salt":%q},"output":%q}`, passphrase, prfOutput(9), output), want)
	}
	turnOn("wrong", prfOutput(1), `"field":"current"`)
	turnOn(lockRigPassphrase, "", `gave no key`)
	r.expect("biometric.challenge", `{}`, `"credential":""`)
	turnOn(lockRigPassphrase, prfOutput(1), `"result"`)
	r.expect("lock", `{}`, `"result"`)
	for _, wrong := range []string{"", prfOutput(2)} {
		r.expect("biometric.unlock", `{"output":"`+wrong+`"}`, `"problem"`)
		r.expect("state", `{}`, `"locked":true`)
	}
	r.expect("biometric.unlock", `{"output":"`+prfOutput(1)+`"}`, `"result"`)
	r.expect("kit.create", `{}`, `"code":"reprompt"`)
	r.expect("biometric.turnOff", `{}`, `"result"`)
	r.expect("lock", `{}`, `"result"`)
	r.expect("biometric.unlock", `{"output":"`+prfOutput(1)+`"}`, `"code":"locked"`)
	r.expect("unsent.list", `{}`, `"vault":"","isKnown":true,"hasServer":false`)
}

func TestALockInABrowserSendsWhatIsUnsent(t *testing.T) {
	r := newSyncRig(t)
	r.Close()
	r.device.isDown.Store(true)
	r.Engine = New(t.Context(), Options{Session: r.sessionOn(r.device), Poll: time.Hour, Records: &memoryRecords{}})
	t.Cleanup(r.Close)
	r.edit("ada")
	r.do("lock", None{})
	var unsent []UnsentWork
	r.ask("unsent.list", None{}, &unsent)
	if fmt.Sprint(unsent) != fmt.Sprint([]UnsentWork{{IsKnown: true, HasServer: true, Changes: 1}}) {
		t.Errorf("offline, the lock screen says %+v", unsent)
	}

	r.do("unlock", UnlockParams{lockRigPassphrase})
	r.awaitStanding(Offline)
	r.device.isDown.Store(false)
	r.do("lock", None{})
	if user := r.userOnLaptop(); user != "ada" {
		t.Errorf("the laptop has the user %q", user)
	}
}

func TestUnsentWorkNamesNothingFromTheMomentOfALock(t *testing.T) {
	r := newLockRig(t)
	r.reloadAsPhone(&memoryRecords{})
	underWay := &call{Engine: r.Engine, page: t.Context(), cycle: r.currentCycle()}
	// A lock begins like this, and keeps the keys while it sends.
	r.update(func() { r.cycle = nil })
	if list := tv.Must(underWay.listUnsent(None{})); len(list) == 0 || list[0].Vault != "" {
		t.Errorf("after the lock, the page gets %+v", list)
	}
}
