package api

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
	"github.com/relicario-vault/relicario/internal/vault/memory"
	"github.com/relicario-vault/relicario/vaultfmt"
)

const lockRigPassphrase = "vivid otter drifts past granite"

// A lockRig is an engine on a device in memory, whose clock, lock mark and clipboard the test holds.
type lockRig struct {
	*Engine
	t      *testing.T
	device *memory.Device
	// slept is how far the wall clock has moved on without any timer.
	slept, mark atomic.Int64
	clipboard   atomic.Value
}

func newLockRig(t *testing.T) *lockRig {
	r := &lockRig{t: t, device: memory.NewDevice("laptop", memory.NewHost())}
	cheap := app.DeviceChoice{Costs: vaultfmt.KDF{MemoryKiB: 8, Passes: 1, Lanes: 1}}
	tv.Must(r.terminal().Init(t.Context(), app.CreateOptions{Name: "personal", Device: cheap})).Close()
	r.unlockAgent()
	now := func() time.Time { return time.Now().Round(0).Add(time.Duration(r.slept.Load())) }
	r.Engine = New(t.Context(), Options{
		Session: app.New(r.device, app.Options{Now: now}), LockAfter: time.Hour,
		LockMark: func() string { return fmt.Sprint(r.mark.Load()) },
		Copy: func(_ context.Context, text string) (func(), error) {
			r.clipboard.Store(text)
			return func() { r.clipboard.Store("") }, nil
		},
	})
	t.Cleanup(r.Close)
	r.expect("state", `{}`, `"locked":false`)
	return r
}

func (r *lockRig) terminal() *app.Session {
	s := app.New(r.device, app.Options{})
	s.Learn(lockRigPassphrase)
	return s
}

func (r *lockRig) unlockAgent() {
	s := r.terminal()
	v := tv.Must(s.Open(r.t.Context(), s.Info("personal")))
	defer v.Close()
	tv.Must(0, v.KeepUnlocked(time.Hour))
}

func (r *lockRig) expect(method, params, want string) {
	r.t.Helper()
	got := r.Call(r.t.Context(), fmt.Appendf(nil, `{"method":%q,"params":%s}`, method, params))
	if !strings.Contains(string(got), want) {
		r.t.Errorf("%s gives %s, want %s", method, got, want)
	}
}

func (r *lockRig) unlockPage() {
	r.t.Helper()
	r.expect("unlock", `{"passphrase":"`+lockRigPassphrase+`"}`, `"result"`)
}

func TestALockedEngineRefusesAllButAFewMethods(t *testing.T) {
	// A method belongs here only if it neither decrypts nor changes a vault that is on the device, or else unlocks it.
	few := []string{
		"biometric.challenge", "biometric.unlock", "lock", "presence.leave", "presence.return", "qr.trace", "state", "strength.rate",
		"unlock", "unlock.needs",
	}
	r := newLockRig(t)
	r.expect("lock", `{}`, `"result"`)
	r.unlockAgent()
	for name := range allMethods() {
		if !slices.Contains(few, name) {
			r.expect(name, `{}`, `{"problem":{"code":"locked"`)
		}
	}
	r.expect("state", `{}`, `"locked":true,"lockedBy":"user","vaults":[],"notices":[]`)
}

func TestOnlyThePassphraseUnlocksWhateverTheAgentHolds(t *testing.T) {
	r := newLockRig(t)
	r.expect("lock", `{}`, `"result"`)
	if r.device.AgentRunning() {
		t.Error("the lock has left the agent running")
	}
	r.unlockAgent()
	r.expect("unlock.needs", `{}`, `"passphrase":true`)
	for _, wrong := range []string{"", "wrong"} {
		r.expect("unlock", `{"passphrase":"`+wrong+`"}`, `"field":"passphrase"`)
		// A new vault has this done too.
		r.unlocking.Lock()
		r.showVaults()
		r.unlocking.Unlock()
		r.expect("state", `{}`, `"locked":true`)
	}
	r.unlockPage()
	r.expect("state", `{}`, `"locked":false`)
}

func TestTheFirstCallAfterASuspensionFindsItLocked(t *testing.T) {
	r := newLockRig(t)
	sleepFor := func(d time.Duration) { r.slept.Add(int64(d)) }
	sleepFor(40 * time.Minute)
	r.expect("noteUse", `{}`, `"result"`)
	sleepFor(40 * time.Minute)
	// A call that the page makes by itself is no use.
	r.expect("drafts.get", `{}`, `"result"`)
	sleepFor(20 * time.Minute)
	r.expect("noteUse", `{}`, `"code":"locked"`)
	r.expect("state", `{}`, `"lockedBy":"idle"`)
}

func TestEachKindOfLockClearsTheClipboard(t *testing.T) {
	for name, lock := range map[string]func(*lockRig){
		"user":    func(r *lockRig) { r.expect("lock", `{}`, `"result"`) },
		"idle":    func(r *lockRig) { r.slept.Add(int64(time.Hour)) },
		"command": func(r *lockRig) { r.mark.Add(1) },
	} {
		r := newLockRig(t)
		r.expect("clipboard.copy", `{"text":"hunter2"}`, `"isCopied":true`)
		cycle := r.currentCycle()
		lock(r)
		// No page need be open for it.
		<-cycle.ctx.Done()
		r.expect("state", `{}`, `"lockedBy":"`+name+`"`)
		r.unlockPage()
		if left := r.clipboard.Load(); left != "" {
			t.Errorf("%s: the clipboard holds %q", name, left)
		}
		r.expect("noteUse", `{}`, `"result"`)
	}
}
