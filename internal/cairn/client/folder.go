package client

import (
	"cmp"
	"context"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/cairn/activity"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Folder holds a device's Cairn state, outside every checkout. Each file is sealed under a key of its own, derived from the device's.
type Folder struct {
	dir    string
	secret []byte
	lock   *safefile.Lock
}

// owner is the one file in the clear. It says what opens the others.
type owner struct {
	Format int                `json:"format"`
	Vault  string             `json:"vault"`
	Device vaultfmt.PublicKey `json:"device"`
}

const ownerFile, formatVersion = "owner.json", 1

func dirIn(h home.Home) string { return filepath.Join(h.Dir, "cairn") }

func readOwner(dir string) (owner, error) {
	data, err := os.ReadFile(filepath.Join(dir, ownerFile))
	if _, missing := os.Stat(filepath.Join(dir, identityFile)); errors.Is(missing, fs.ErrNotExist) {
		return owner{}, nil
	} else if err != nil {
		return owner{}, err
	}
	o, err := activity.Decode[owner](data)
	if err != nil || o.Format != formatVersion {
		return o, failure.Corrupt.Errorf("%s is damaged, or from a later release; restore it, or upgrade relicario", filepath.Join(dir, ownerFile))
	}
	return o, nil
}

// VaultIn names the vault through which the device's identity logs in. It is empty if there is no identity.
func VaultIn(h home.Home) (string, error) {
	o, err := readOwner(dirIn(h))
	return o.Vault, err
}

func openFolder(ctx context.Context, v *vault.Vault) (*Folder, error) {
	f := &Folder{dir: dirIn(v.Ring.Home)}
	err := os.MkdirAll(f.dir, 0o700)
	if err == nil {
		f.lock, err = safefile.WaitLock(ctx, f.dir)
	}
	if err == nil {
		err = f.unseal(v)
	}
	if err != nil {
		f.lock.Release()
		return nil, err
	}
	// A killed write must not keep keys that the state has since dropped.
	left, _ := filepath.Glob(filepath.Join(f.dir, safefile.TempPrefix+"*"))
	for _, file := range left {
		_ = os.Remove(file)
	}
	return f, nil
}

func (f *Folder) unseal(v *vault.Vault) error {
	o, err := readOwner(f.dir)
	if err == nil && o.Format == 0 {
		var state home.State
		state, err = v.Place.ReadState()
		o = owner{formatVersion, v.Place.Name, state.Device}
		err = cmp.Or(err, safefile.Write(filepath.Join(f.dir, ownerFile), activity.Encode(o), 0o600))
	}
	if err != nil {
		return err
	}
	device, err := v.Ring.DeviceKey(o.Device, o.Vault)
	if err == nil {
		f.secret = device.Seed()
	}
	return err
}

// Derive gives a secret that only this device can, the same each time.
func (f *Folder) Derive(purpose string) []byte {
	secret, _ := hkdf.Key(sha256.New, f.secret, nil, "relicario cairn "+purpose, sha256.Size) // The length is allowed.
	return secret
}

// FileFor names the file about a subject, without giving the subject away.
func (f *Folder) FileFor(kind, subject string) string {
	return kind + "-" + hex.EncodeToString(f.Derive("name " + subject)[:12])
}

// Load gives the zero value for a file that is not there.
func Load[T any](f *Folder, name string) (value T, err error) {
	data, err := os.ReadFile(filepath.Join(f.dir, name))
	if errors.Is(err, fs.ErrNotExist) {
		return value, nil
	} else if err != nil {
		return value, err
	}
	if data, err = vaultfmt.Key(f.Derive("file " + name)).Open(data); err == nil {
		err = json.Unmarshal(data, &value)
	}
	if err != nil {
		return value, failure.Corrupt.Errorf("%s is damaged; restore it from a backup, or move its folder away and start afresh", filepath.Join(f.dir, name))
	}
	return value, nil
}

// Save returns once the value is on disk.
func Save[T any](f *Folder, name string, value T) error {
	return safefile.Write(filepath.Join(f.dir, name), vaultfmt.Key(f.Derive("file "+name)).Seal(activity.Encode(value)), 0o600)
}

// Remove deletes a file, if it is there.
func (f *Folder) Remove(name string) error {
	file := filepath.Join(f.dir, name)
	if err := os.Remove(file); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return safefile.Sync(filepath.Dir(file))
}
