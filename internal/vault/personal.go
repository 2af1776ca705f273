package vault

import (
	"cmp"
	"errors"
	"slices"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// personal is the scheme of a vault whose one key comes from a passphrase and a second factor.
type personal struct {
	*Vault
	// secondFactor is set once it was read, or came with a join code.
	secondFactor *vaultfmt.Factor
	// oldKeys holds earlier epochs' keys, by epoch id.
	oldKeys map[string]vaultfmt.Key
	// unlocked lists the views whose old-keys files have not been read yet.
	unlocked []*view
}

func (v *Vault) asPersonal(instead string) (*personal, error) {
	if p, ok := v.scheme.(*personal); ok {
		return p, nil
	}
	return nil, failure.Usage.Errorf("%q is an org; %s", v.Place.Name, instead)
}

func (w *view) epoch() (keyring.Epoch, error) {
	params, paramsErr := w.read(vaultfmt.ParamsPath)
	salt, saltErr := w.read(vaultfmt.SaltPath)
	if err := errors.Join(paramsErr, saltErr); err != nil {
		return keyring.Epoch{}, err
	}
	if params == nil || salt == nil {
		return keyring.Epoch{}, failure.Corrupt.Errorf("the vault has no key: %s or %s is missing", vaultfmt.ParamsPath, vaultfmt.SaltPath)
	}
	parsed, err := vaultfmt.ParseParams(params)
	return keyring.Epoch{Params: parsed, Salt: salt}, failure.Corrupt.Wrap(err)
}

func (p *personal) unlock(w *view) error { return p.unlockAsking(w, "Passphrase") }

func (p *personal) unlockAsking(w *view, prompt string) error {
	if answer, known := w.keys[""]; known && answer.err == nil {
		return nil
	}
	key, err := p.obtain(w, prompt)
	if err == nil {
		w.keys, p.unlocked = map[string]keyAnswer{"": {key: key}}, append(p.unlocked, w)
	}
	return err
}

func (p *personal) key(w *view, _ string) (vaultfmt.Key, error) { return p.obtain(w, "") }

func (p *personal) obtain(w *view, prompt string) (vaultfmt.Key, error) {
	epoch, err := w.epoch()
	if err != nil {
		return vaultfmt.Key{}, err
	}
	if key, ok := p.Ring.HeldVaultKey(epoch.ID()); ok {
		return key, nil
	}
	if key, ok := p.oldKey(epoch.ID()); ok {
		return key, nil
	}
	return p.Ring.VaultKey(epoch, prompt, func() (vaultfmt.Factor, error) { return p.factor(epoch) }, w.opensWith)
}

// opensWith tells the right key from a wrong one. Any blob will do, so a damaged one is not taken for a wrong passphrase.
func (w *view) opensWith(key vaultfmt.Key) bool {
	tried := false
	opens := func(blob gitstore.ID) bool {
		if blob.IsZero() {
			return false
		}
		_, err := w.v.decrypt("", blob, key)
		tried = true
		return err == nil
	}
	for _, path := range []string{vaultfmt.SettingsPath, vaultfmt.ManifestPath} {
		if blob, _ := w.id(path); opens(blob) {
			return true
		}
	}
	items, err := w.files(vaultfmt.ItemsDir)
	return slices.ContainsFunc(items[:min(len(items), 50)], func(f file) bool { return opens(f.blob) }) || err == nil && !tried
}

func (p *personal) indexSecret(w *view) ([]byte, string, error) {
	key, keyErr := w.key("")
	epoch, err := w.epoch()
	return key[:], epoch.ID(), cmp.Or(keyErr, err)
}

func (*personal) collections(*view) (map[string]bool, error) { return map[string]bool{"": true}, nil }

func (*personal) manifest(_ *view, entries []*Entry) ([]byte, error) {
	listed := make([]vaultfmt.ManifestEntry, 0, len(entries))
	for _, e := range entries {
		if e.Damage == "" {
			listed = append(listed, e.ManifestEntry)
		}
	}
	return vaultfmt.MarshalManifest(listed)
}

// resealDevice is SealDevice under the lock. Outside it, this could undo the seal of a rekey that is running.
func (v *Vault) resealDevice() error {
	if v.IsOrg() {
		return nil
	}
	epoch, err := v.head.epoch()
	if err != nil {
		return err
	}
	if v.Ring.HasPassphrase() && v.Ring.LacksSeal(v.state.Device, v.Place.Name, epoch) {
		_, _ = v.head.key("") // If a known passphrase gives the key, Reseal uses it.
		if err := v.Ring.Reseal(v.state.Device, v.Place.Name, epoch); err != nil {
			return err
		}
	}
	return v.Ring.DropOldSeals(v.state.Device, v.Place.Name, epoch)
}

func (*personal) takesAccess(before, after *view) (bool, error) {
	return differ(before, after, vaultfmt.RevokedPath, vaultfmt.SaltPath)
}

func (*personal) warnings() ([]string, error) { return nil, nil }

func (*personal) beforeWriting(tip gitstore.Point) (gitstore.Point, error) { return tip, nil }
