package tui

import (
	"errors"
	"testing"
	"time"

	tea "charm.land/bubbletea/v2"

	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/keyring"
	tv "github.com/relicario-vault/relicario/internal/testvault"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A desk is a model on a real vault, with a clock that the test moves.
type desk struct {
	*model
	ahead time.Duration
}

func newDesk(t testing.TB, logins int, title func(i int) string) *desk {
	dir, d := t.TempDir(), &desk{}
	h := home.Home{Dir: dir, RunDir: dir}
	env := vault.Env{Ring: keyring.New(h, "correct horse"), Now: time.Now, Notify: func(string) {}, Progress: func(string, int, int) {}}
	v := tv.Must(env.Init(t.Context(), vault.Creation{Name: "personal", DeviceName: "desk",
		Device: keyring.DeviceChoice{Costs: vaultfmt.KDF{MemoryKiB: 8, Passes: 1, Lanes: 1}}}))
	tv.Must(v.Add("", logins, vaultfmt.TypeLogin, func(i int, d *vault.Draft) error {
		d.Title, d.Tags = title(i), []string{"work", "shared accounts"}
		return errors.Join(d.Set("username", "user"+d.ID), d.Set("password", "hunter2"), d.Set("url", "https://"+d.ID+".example"),
			d.Set("totp", "JBSWY3DPEHPK3PXP"), d.AddField(d.Title, d.Title, vaultfmt.KindMultiline, d.Title))
	}))
	v.Close()
	d.model = newModel(t.Context(), Options{Env: env, Places: []home.Place{v.Place}, LockAfter: time.Hour, AfterChange: func(*vault.Vault) {}})
	d.options.Env.Now = func() time.Time { return time.Now().Add(d.ahead) }
	t.Cleanup(func() { d.endSession() })
	d.Init()
	d.settle()
	return d
}

// settle does the worker's jobs here and now.
func (d *desk) settle() {
	for w := d.worker; len(w.queue) > 0; d.receiveWaiting() {
		j := w.queue[0]
		w.queue = w.queue[1:]
		j.work(&task{w, j.session, j.session.ctx})
	}
}

func (d *desk) ctrl(letter rune) { d.Update(tea.KeyPressMsg{Code: letter, Mod: tea.ModCtrl}) }
func (d *desk) hit(code rune)    { d.Update(tea.KeyPressMsg{Code: code}) }

func (d *desk) write(text string) {
	for _, r := range text {
		d.Update(tea.KeyPressMsg{Code: r, Text: string(r)})
	}
}
