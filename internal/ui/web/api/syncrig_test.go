package api

import (
	"context"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/transport"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/memory"
	"github.com/relicario-vault/relicario/vaultfmt"
)

var syncRigKey = app.DeviceChoice{Costs: vaultfmt.KDF{MemoryKiB: 8, Passes: 1, Lanes: 1}}

// soundDevice can be embedded, since Device is the name of a method too.
type soundDevice = memory.Device

// A shakyDevice has a personal vault whose server may be down, hang or lose the vault, and may lose its other vault.
type shakyDevice struct {
	*soundDevice
	host                             *memory.Host
	isDown, hangs, isEmpty, lostWork atomic.Bool
	// shakesWork gives the faults to the other vault instead.
	shakesWork atomic.Bool
	hung       atomic.Int32
}

func (d *shakyDevice) Names() ([]string, error) {
	names, err := d.soundDevice.Names()
	return slices.DeleteFunc(names, func(name string) bool { return name == "work" && d.lostWork.Load() }), err
}

func (d *shakyDevice) Open(name string) (vault.Place, error) {
	place, err := d.soundDevice.Open(name)
	if (name == "personal") != d.shakesWork.Load() {
		place.Dialer = d
	}
	return place, err
}

func (d *shakyDevice) Dial(ctx context.Context, url string, login transport.Login) (transport.Remote, error) {
	if d.hangs.Load() {
		d.hung.Add(1)
		<-ctx.Done()
		return nil, failure.Unreachable.Wrap(ctx.Err())
	}
	if d.isDown.Load() {
		return nil, failure.Unreachable.Errorf("the server is down")
	}
	if d.isEmpty.Load() {
		url += "-restored"
	}
	return d.host.Dial(ctx, url, login)
}

// A syncRig is an engine whose personal vault, with the login Mail, is on a laptop too.
type syncRig struct {
	*Engine
	t      *testing.T
	device *shakyDevice
	laptop *app.Vault
}

func newSyncRig(t *testing.T) *syncRig {
	t.Parallel()
	host := memory.NewHost()
	r := &syncRig{t: t, device: &shakyDevice{soundDevice: memory.NewDevice("browser", host), host: host}}
	r.laptop = r.create(memory.NewDevice("laptop", host), "personal")
	tv.Must(r.laptop.Add("", vaultfmt.TypeLogin, func(d *app.Draft) error { return d.Set("title", "Mail") }))
	here := r.sessionOn(r.device)
	code := tv.Must(r.laptop.AddDevice("browser", tv.Must(here.DeviceKey(syncRigKey))))
	tv.Must(here.Clone(t.Context(), app.CloneOptions{Source: code.Code, Device: syncRigKey})).Close()
	r.start()
	r.awaitStanding(InSync)
	return r
}

func (r *syncRig) sessionOn(device app.Device) *app.Session {
	s := app.New(device, app.Options{})
	s.Learn(lockRigPassphrase)
	return s
}

func (r *syncRig) create(device app.Device, name string) *app.Vault {
	options := app.CreateOptions{Name: name, Destination: app.Destination{URL: "memory://" + name}, Device: syncRigKey}
	return tv.Must(r.sessionOn(device).Init(r.t.Context(), options))
}

func (r *syncRig) start() { r.startOn(r.device) }

func (r *syncRig) startOn(device app.Device) {
	r.Engine = New(r.t.Context(), Options{Session: r.sessionOn(device), Poll: 30 * time.Millisecond})
	r.t.Cleanup(r.Close)
}

func (r *syncRig) ask(method string, params, result any) *Problem {
	answer := struct {
		Result  any      `json:"result"`
		Problem *Problem `json:"problem"`
	}{Result: result}
	request := tv.Must(json.Marshal(map[string]any{"method": method, "params": params}))
	tv.Must(0, json.Unmarshal(r.Call(r.t.Context(), request), &answer))
	return answer.Problem
}

func (r *syncRig) do(method string, params any) {
	r.t.Helper()
	if problem := r.ask(method, params, nil); problem != nil {
		r.t.Fatalf("%s: %+v", method, problem)
	}
}

// await returns the first state that fits.
func (r *syncRig) await(what string, fits func(State) bool) State {
	r.t.Helper()
	var state State
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		state = State{}
		r.ask("state", StateParams{}, &state)
		if fits(state) {
			return state
		}
	}
	r.t.Fatalf("waited in vain for %s: %+v", what, state)
	return state
}

func (r *syncRig) awaitStanding(want Standing) SyncState {
	r.t.Helper()
	return r.await(string(want), func(s State) bool { return s.Vaults[0].Sync.Standing == want }).Vaults[0].Sync
}

func (r *syncRig) awaitNotice(text string) Notice {
	r.t.Helper()
	has := func(n Notice) bool { return strings.Contains(n.Text, text) }
	state := r.await(text, func(s State) bool { return slices.ContainsFunc(s.Notices, has) })
	return state.Notices[slices.IndexFunc(state.Notices, has)]
}

func setMailUser(v *app.Vault, user string) error {
	return v.Edit(tv.Must(v.Find(app.Query{Text: "Mail"})), func(d *app.Draft) error { return d.Set("username", user) })
}

// edit saves as the page does.
func (r *syncRig) edit(user string) {
	c := &call{Engine: r.Engine, page: r.t.Context(), cycle: r.currentCycle()}
	tv.Must(changeOnly(c, "personal", func(v *app.Vault) error { return setMailUser(v, user) }))
}

func (r *syncRig) editOnLaptop(user string) {
	tv.Must(0, setMailUser(r.laptop, user))
	tv.Must(r.laptop.Sync(app.SyncOptions{}))
}

func (r *syncRig) userOnLaptop() string {
	tv.Must(r.laptop.Sync(app.SyncOptions{}))
	return tv.Must(r.laptop.Find(app.Query{Text: "Mail"})).Username
}

func (r *syncRig) goOffline() {
	r.device.isDown.Store(true)
	r.awaitStanding(Offline)
}

func (r *syncRig) loaded() *loadedVault {
	c := r.currentCycle()
	c.mu.RLock()
	defer c.mu.RUnlock()
	return c.vaults[0]
}

func (r *syncRig) storedNotices() []string { return tv.Must(r.device.Store("personal").Notices()) }
