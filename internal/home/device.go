package home

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Device is one of this machine's signing keys. Its private half is either in
// an OpenSSH key file or sealed in Slots.
type Device struct {
	Format int                `json:"format"`
	Key    vaultfmt.PublicKey `json:"public_key"`
	// Unattended keys lie unencrypted in the home.
	Unattended bool `json:"unattended,omitzero"`
	// External is the path of a key file of the user's own.
	External string `json:"external,omitempty"`
	Slots    []Slot `json:"slots,omitempty"`

	Unknown vaultfmt.Unknown `json:",embed"`
}

// A Slot is the private key under one passphrase. Each personal vault has its
// own, so that changing one vault's passphrase leaves the others usable.
type Slot struct {
	// Vault and Epoch say whose passphrase it is. They are empty until a personal vault adopts the key.
	Vault string       `json:"vault,omitempty"`
	Epoch string       `json:"epoch,omitempty"`
	KDF   vaultfmt.KDF `json:"kdf"`
	Salt  []byte       `json:"salt"`
	Seed  []byte       `json:"sealed_seed"`
}

func (h Home) devicesDir() string { return filepath.Join(h.Dir, "devices") }

func (h Home) devicePath(key vaultfmt.PublicKey) string {
	return filepath.Join(h.devicesDir(), key.Hex()[:16])
}

// KeyPath is the OpenSSH file of a key that is not sealed, and else that of its public half.
func (h Home) KeyPath(d Device) string {
	switch {
	case d.External != "":
		return d.External
	case d.Unattended:
		return h.devicePath(d.Key)
	}
	return h.devicePath(d.Key) + ".pub"
}

// Device reads the record of a key.
func (h Home) Device(key vaultfmt.PublicKey) (Device, error) {
	var d Device
	err := readVersioned(h.devicePath(key)+".json", &d, &d.Format)
	if errors.Is(err, fs.ErrNotExist) || err == nil && d.Key != key {
		return Device{}, failure.NotFound.Errorf("this device does not hold the key %s; relicario device key shows the one that it has", key.Fingerprint())
	}
	return d, err
}

// DefaultDevice is the key that new vaults use. The error is of kind NotFound if there is none yet.
func (h Home) DefaultDevice() (Device, error) {
	data, err := os.ReadFile(filepath.Join(h.devicesDir(), "default"))
	if errors.Is(err, fs.ErrNotExist) {
		return Device{}, failure.NotFound.Errorf("this device has no key yet; make one with relicario device key, and have it enrolled")
	}
	if err != nil {
		return Device{}, err
	}
	key, err := vaultfmt.ParsePublicKey(string(data))
	if err != nil {
		return Device{}, err
	}
	return h.Device(key)
}

// SetDefaultDevice chooses the key that new vaults use.
func (h Home) SetDefaultDevice(key vaultfmt.PublicKey) error {
	lock, err := h.lockDevices()
	if err != nil {
		return err
	}
	defer lock.Release()
	return safefile.Write(filepath.Join(h.devicesDir(), "default"), []byte(key.OpenSSH()+"\n"), 0o600)
}

// UpdateDevice changes a key's record, or creates it, with other processes kept out.
func (h Home) UpdateDevice(key vaultfmt.PublicKey, change func(*Device) error) (Device, error) {
	lock, err := h.lockDevices()
	if err != nil {
		return Device{}, err
	}
	defer lock.Release()
	d, err := h.Device(key)
	if failure.NotFound.Is(err) {
		d = Device{Format: formatVersion, Key: key}
		err = safefile.Write(h.devicePath(key)+".pub", []byte(key.OpenSSH()+"\n"), 0o600)
	}
	if err == nil {
		err = change(&d)
	}
	if err != nil {
		return Device{}, err
	}
	return d, writeJSON(h.devicePath(key)+".json", d)
}

// lockDevices also removes what a killed writer left: a copy of a key, which an old passphrase or none would open for good.
func (h Home) lockDevices() (*safefile.Lock, error) {
	if err := os.MkdirAll(h.devicesDir(), 0o700); err != nil {
		return nil, err
	}
	lock, err := safefile.WaitLock(context.Background(), h.devicesDir())
	if err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(h.devicesDir())
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), safefile.TempPrefix) {
			err = errors.Join(err, os.Remove(filepath.Join(h.devicesDir(), entry.Name())))
		}
	}
	if err != nil {
		lock.Release()
		return nil, err
	}
	return lock, nil
}
