package vault

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"maps"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// oldKeysPath holds the keys of earlier passphrases under the present one. With
// it, history stays readable, and edits made offline before a rekey can be replayed.
const oldKeysPath = "old-keys.enc"

type oldKeysFile struct {
	Version int                     `json:"schema_version"`
	Keys    map[string]vaultfmt.Key `json:"keys"`
}

func (w *view) oldKeys() map[string]vaultfmt.Key {
	var file oldKeysFile
	// Another client's rekey leaves the file unreadable. Only old versions are lost with it.
	if plaintext, err := w.open(oldKeysPath); err != nil || json.Unmarshal(plaintext, &file) != nil || file.Keys == nil {
		return map[string]vaultfmt.Key{}
	}
	return file.Keys
}

func (p *personal) oldKey(epochID string) (vaultfmt.Key, bool) {
	if p.oldKeys == nil {
		p.oldKeys = map[string]vaultfmt.Key{}
	}
	for len(p.unlocked) > 0 {
		w := p.unlocked[0]
		p.unlocked = p.unlocked[1:]
		maps.Copy(p.oldKeys, w.oldKeys())
	}
	key, ok := p.oldKeys[epochID]
	return key, ok
}

func newEpoch(params vaultfmt.Params) keyring.Epoch {
	salt := make([]byte, vaultfmt.SaltSize)
	_, _ = rand.Read(salt)
	return keyring.Epoch{Params: params, Salt: salt}
}

func (w *view) putEpoch(e keyring.Epoch) error {
	return errors.Join(w.putMarshaled(vaultfmt.ParamsPath, e.Params.Marshal), w.put(vaultfmt.SaltPath, e.Salt))
}

// Rekey encrypts the whole vault under a new passphrase, in one commit. Costs
// that are zero stay as they are, unless they are below the default.
func (v *Vault) Rekey(passphrase string, costs vaultfmt.KDF) error {
	p, err := v.asPersonal("it has no passphrase, and relicario org rotate-key changes its key")
	if err != nil {
		return err
	}
	if err := errors.Join(keyring.CheckNew(passphrase), v.UnlockToWrite()); err != nil {
		return err
	}
	return v.locked(func() error {
		old, err := v.head.epoch()
		if err != nil {
			return err
		}
		next, key, err := p.nextEpoch(old, passphrase, costs)
		if err != nil {
			return err
		}
		// Until the commit is made, both passphrases open the device key.
		if err := v.Ring.Reseal(v.state.Device, v.Place.Name, next); err != nil {
			return err
		}
		if err := v.changeLocked(func(draft *view) (string, error) { return "rekey", draft.rekey(next, key) }); err != nil {
			return err
		}
		v.Ring.CarryOver(old, next)
		return v.Ring.DropOldSeals(v.state.Device, v.Place.Name, next)
	})
}

func (p *personal) nextEpoch(old keyring.Epoch, passphrase string, costs vaultfmt.KDF) (keyring.Epoch, vaultfmt.Key, error) {
	factor, err := p.factor(old)
	if err != nil {
		return keyring.Epoch{}, vaultfmt.Key{}, err
	}
	// With the key from the agent, nothing else would notice that this is some other file.
	if old.Params.FactorCheck == "" && !p.Ring.Derived(old) {
		return keyring.Epoch{}, vaultfmt.Key{}, failure.Locked.Errorf("this vault's key file can only be checked with its passphrase; run relicario lock, then rekey")
	}
	next, floor := newEpoch(old.Params), vaultfmt.DefaultKDF()
	kdf := &next.Params.KDF
	kdf.MemoryKiB = cmp.Or(costs.MemoryKiB, max(kdf.MemoryKiB, floor.MemoryKiB))
	kdf.Passes = cmp.Or(costs.Passes, max(kdf.Passes, floor.Passes))
	kdf.Lanes = cmp.Or(costs.Lanes, kdf.Lanes)
	next.Params.FactorCheck = factor.Check()
	key, err := p.Ring.NewVaultKey(next, passphrase, factor)
	return next, key, failure.Usage.Wrap(err)
}

func (w *view) rekey(next keyring.Epoch, key vaultfmt.Key) error {
	oldEpoch, epochErr := w.epoch()
	oldKey, keyErr := w.key("")
	if err := cmp.Or(epochErr, keyErr); err != nil {
		return err
	}
	earlier := oldKeysFile{1, w.oldKeys()}
	earlier.Keys[oldEpoch.ID()] = oldKey
	plaintext, err := json.Marshal(earlier)
	if err != nil {
		return err
	}
	err = w.reencrypt(func(path string) (vaultfmt.Key, vaultfmt.Key, bool) { return oldKey, key, path != oldKeysPath })
	return errors.Join(err, w.put(oldKeysPath, key.Seal(plaintext)), w.putEpoch(next))
}

var errRekeyedElsewhere = errors.New("the passphrase was changed on another device")

func (p *personal) prepareMerge(base, ours, theirs *view, options SyncOptions) (func() error, error) {
	was, baseErr := base.epoch()
	mine, oursErr := ours.epoch()
	next, theirsErr := theirs.epoch()
	if err := cmp.Or(baseErr, oursErr, theirsErr); err != nil {
		return nil, err
	}
	done := func() error { return nil }
	if next.ID() != was.ID() && next.ID() != mine.ID() {
		if mine.ID() != was.ID() && !options.KeepServerPassphrase {
			return nil, failure.Refused.Errorf("the passphrase was changed both here and on another device, and a vault can have only one\n" +
				"Nothing is lost. To take the other device's and keep your edits, run relicario sync --keep-server-passphrase")
		}
		if err := p.unlockAsking(theirs, "The passphrase was changed on another device. The new one"); failure.Locked.Is(err) {
			return nil, fmt.Errorf("%w (%w)\n"+
				"Run relicario sync at a terminal, or give it the new one with --new-passphrase-file", errRekeyedElsewhere, err)
		} else if err != nil {
			return nil, err
		}
		if err := p.Ring.Reseal(p.state.Device, p.Place.Name, next); err != nil {
			return nil, err
		}
		done = func() error {
			p.Ring.CarryOver(mine, next)
			p.notef("This device now uses the passphrase that was set on another.")
			return p.Ring.DropOldSeals(p.state.Device, p.Place.Name, next)
		}
	}
	if ours.commit == base.commit {
		return done, nil
	}
	return done, p.unlock(ours)
}

// replayRekey repeats ours' rekey, unless the server has had one of its own meanwhile.
func (*personal) replayRekey(base, ours, draft *view) (rekeyed bool, err error) {
	was, baseErr := base.epoch()
	mine, oursErr := ours.epoch()
	present, draftErr := draft.epoch()
	if err := cmp.Or(baseErr, oursErr, draftErr); err != nil || mine.ID() == was.ID() {
		return false, err
	}
	if present.ID() != was.ID() {
		return true, nil
	}
	key, err := ours.key("")
	if err != nil {
		return true, err
	}
	return true, draft.rekey(mine, key)
}
