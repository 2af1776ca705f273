package webdevice

import (
	"context"
	"io/fs"
	"strings"

	"github.com/relicario-vault/relicario/internal/vault/keyring"
	"github.com/relicario-vault/relicario/vaultfmt"
)

const keysRecord = "keys"

type keyList struct {
	Default vaultfmt.PublicKey `json:"default,omitzero"`
	// Devices goes by the public key in hex.
	Devices map[string]keyring.Device `json:"devices"`
}

func (l keyList) find(key vaultfmt.PublicKey) (keyring.Device, error) {
	device, held := l.Devices[key.Hex()]
	if !held {
		return device, keyring.ErrNotHeld(key)
	}
	return device, nil
}

// Device implements keyring.Source.
func (d *Device) Device(key vaultfmt.PublicKey) (keyring.Device, error) {
	list, _, err := load[keyList](d.db, keysRecord)
	if err != nil {
		return keyring.Device{}, err
	}
	return list.find(key)
}

// DefaultDevice implements keyring.Source.
func (d *Device) DefaultDevice() (keyring.Device, error) {
	list, _, err := load[keyList](d.db, keysRecord)
	if err != nil {
		return keyring.Device{}, err
	}
	if list.Default == (vaultfmt.PublicKey{}) {
		return keyring.Device{}, keyring.ErrNoDevice
	}
	return list.find(list.Default)
}

// SetDefaultDevice implements keyring.Source.
func (d *Device) SetDefaultDevice(key vaultfmt.PublicKey) error {
	return d.updateKeys(func(list *keyList) error {
		list.Default = key
		return nil
	})
}

// UpdateDevice implements keyring.Source.
func (d *Device) UpdateDevice(key vaultfmt.PublicKey, change func(*keyring.Device) error) (keyring.Device, error) {
	var device keyring.Device
	err := d.updateKeys(func(list *keyList) error {
		device = list.Devices[key.Hex()]
		device.Format = recordFormat
		device.Key = key
		if err := change(&device); err != nil {
			return err
		}
		list.Devices = withEntry(list.Devices, key.Hex(), device)
		return nil
	})
	if err != nil {
		return keyring.Device{}, err
	}
	return device, nil
}

// updateKeys takes a lock, so that change runs only once.
func (d *Device) updateKeys(change func(*keyList) error) error {
	release, err := d.db.Lock(context.Background(), keysRecord)
	if err != nil {
		return err
	}
	defer release()
	return update(d.db, keysRecord, func(list *keyList, _ *Batch) error { return change(list) })
}

// keyFiles holds contents by path.
type keyFiles = map[string][]byte

// filesOf finds the record for a path. A vault's files are in its own folder, and so are created with it or not at all.
func (d *Device) filesOf(path string) (db Database, record string) {
	const filesRecord = "files"
	folderName, _, isNested := strings.Cut(path, "/")
	if !isNested || !strings.HasPrefix(folderName, folderPrefix) {
		return d.db, filesRecord
	}
	if staged, isStaged := d.staged.Load(folderName); isStaged {
		return staged.(*scratch), folderName + "/" + filesRecord
	}
	return d.db, folderName + "/" + filesRecord
}

// ReadKeyFile implements keyring.Files.
func (d *Device) ReadKeyFile(path string, limit int64) ([]byte, error) {
	files, _, err := load[keyFiles](d.filesOf(path))
	if err != nil {
		return nil, err
	}
	data, exists := files[path]
	if !exists {
		return nil, &fs.PathError{Op: "read", Path: path, Err: fs.ErrNotExist}
	}
	return data[:min(int64(len(data)), limit)], nil
}

// WriteKeyFile implements keyring.Files.
func (d *Device) WriteKeyFile(path string, data []byte) error {
	return d.writeKeyFile(path, data, true)
}

// CreateKeyFile implements keyring.Files.
func (d *Device) CreateKeyFile(path string, data []byte) error {
	return d.writeKeyFile(path, data, false)
}

func (d *Device) writeKeyFile(path string, data []byte, mayReplace bool) error {
	db, record := d.filesOf(path)
	return update(db, record, func(files *keyFiles, _ *Batch) error {
		if _, exists := (*files)[path]; exists && !mayReplace {
			return &fs.PathError{Op: "create", Path: path, Err: fs.ErrExist}
		}
		*files = withEntry(*files, path, data)
		return nil
	})
}
