package tui

import (
	"cmp"
	"errors"
	"slices"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/app/generate"
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/ui/wording"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A loadedVault is one vault at one commit. The worker makes it, and from then on it is the model's.
type loadedVault struct {
	name string
	// fault is why the vault did not open. Nothing below is then set.
	fault error
	// reader decrypts items while the worker is busy with another Vault, perhaps on the network.
	reader   *app.Vault
	listings []*app.Listing
	status   app.Status
	// shutOut is zero unless this device has lost its access.
	shutOut   advice.Message
	toConfirm []*answeredInvitation
	// collections are those that take new items. A personal vault has the empty one.
	collections []string
	// readOnly is why the device key could not be had. Without it there is no formKey.
	readOnly error
	formKey  vaultfmt.Key
	// recipe is how the vault generates passwords.
	recipe      generate.Recipe
	recipeFault error
}

func (v *loadedVault) wantsPassphrase() bool { return failure.Locked.Is(cmp.Or(v.fault, v.readOnly)) }

func (v *loadedVault) writable() bool { return v.fault == nil && v.readOnly == nil }

// onlyReads reports whether an org lets this device see a collection's items, and not change them.
func (v *loadedVault) onlyReads(collection string) bool {
	return v != nil && v.status.Membership != nil && !slices.Contains(v.collections, collection)
}

// mayChange says why not, before anything is typed or confirmed.
func (m *model) mayChange(vaultName, collection string) bool {
	v := m.vault(vaultName)
	if !v.onlyReads(collection) {
		return true
	}
	err := v.reader.CheckWrite(collection)
	// The message line has no room for all of a refusal.
	if refusal, isRefusal := errors.AsType[*hooks.Refusal](err); isRefusal {
		m.warn(refusal.Cause + "; " + refusal.Remedy + ".")
	} else if err != nil {
		m.warn(wording.Error(err))
	}
	return err == nil
}

func closeVaults(vaults []*loadedVault) {
	for _, v := range vaults {
		if v.reader != nil {
			v.reader.Close()
		}
		*v = loadedVault{name: v.name}
	}
}

func (t *task) loadAll() (vaults []*loadedVault) {
	for _, info := range t.options.Vaults {
		vaults = append(vaults, t.load(info.Name))
	}
	return vaults
}

// load opens a reader, which outlasts the job and ends only with the lock cycle.
func (t *task) load(name string) *loadedVault {
	reader, err := t.open(t.cycle.ctx, name)
	if err != nil {
		return &loadedVault{name: name, fault: err}
	}
	v := &loadedVault{name: name, reader: reader}
	if err := v.fill(); err != nil {
		reader.Close()
		return &loadedVault{name: name, fault: err}
	}
	return v
}

func (v *loadedVault) fill() error {
	live, err := v.reader.List(app.Filter{})
	if err != nil {
		return err
	}
	trashed, err := v.reader.List(app.Filter{Trashed: true})
	if err != nil {
		return err
	}
	keyed := map[string]bool{}
	for _, e := range slices.Concat(live, trashed) {
		v.listings = append(v.listings, app.NewListing(v.name, e))
		// The first item of a collection fetches its key, for which the screen must not wait.
		if !keyed[e.Collection] {
			_, err := v.reader.Item(e)
			keyed[e.Collection] = err == nil
		}
	}
	if err := v.readInvitations(); err != nil {
		return err
	}
	v.shutOut = v.reader.ShutOut()
	v.formKey, v.readOnly = v.reader.FormKey()
	v.recipe, v.recipeFault = v.reader.Recipe()
	v.status, err = v.reader.Status()
	if err != nil {
		v.status.Warnings = append(v.status.Warnings, advice.Of(err))
	}
	v.collections, err = v.reader.GrantedCollections()
	return err
}

func findVault(vaults []*loadedVault, name string) *loadedVault {
	if i := slices.IndexFunc(vaults, func(v *loadedVault) bool { return v.name == name }); i >= 0 {
		return vaults[i]
	}
	return nil
}

func (m *model) vault(name string) *loadedVault { return findVault(m.vaults, name) }

func (m *model) anyOpen() bool {
	return slices.ContainsFunc(m.vaults, func(v *loadedVault) bool { return v.fault == nil })
}

// putVaults replaces the vaults of the same names.
func (m *model) putVaults(vaults []*loadedVault) {
	var old []*loadedVault
	for _, v := range vaults {
		isKnownFault := false
		if i := slices.Index(m.vaults, m.vault(v.name)); i >= 0 {
			isKnownFault = m.vaults[i].fault != nil && !m.vaults[i].wantsPassphrase()
			old = append(old, m.vaults[i])
			m.vaults[i] = v
		} else {
			m.vaults = append(m.vaults, v)
		}
		if v.fault != nil && !v.wantsPassphrase() && !isKnownFault {
			m.notify(v.name + " did not open: " + wording.Error(v.fault))
		}
	}
	m.browser.refresh(m.vaults)
	if note, isOpen := m.overlay.(*noteScreen); isOpen {
		note.follow(m)
	}
	closeVaults(old)
	m.watchVaults()
}
