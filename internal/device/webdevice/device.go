// Package webdevice is a device whose vaults and keys lie in a browser's storage. Each tab has a [Device] of its
// own on the one [Database], as processes share a home. docs/reference/formats.md describes the records.
//
// Start with [New]. In a browser, IndexedDB gives it its Database.
package webdevice

import (
	"crypto/rand"
	"maps"
	"slices"
	"sync"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/transport"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/memory"
)

// catalogueRecord holds each vault's folder by its name, so that the names of a vault's records do not tell what it is called.
const catalogueRecord = "vaults"

const folderPrefix = "vault-"

type catalogue = map[string]string

// A Device is an app.Device. Goroutines may share it.
type Device struct {
	// Keys is the agent, which lasts as long as the tab. The methods that store anything are the Device's own.
	memory.Keys
	db       Database
	dialer   transport.Dialer
	hostName string

	// folders holds by its name the *folder of each vault that this tab has used.
	folders sync.Map
	// staged holds by its name the *scratch of each folder that this tab is building.
	staged sync.Map
}

// A folder is the records of one vault, whose names all start with its own.
type folder struct {
	db      Database
	name    string
	objects *objects
}

func (f *folder) record(name string) string { return f.name + "/" + name }

// New returns a device that new vaults call hostName.
func New(db Database, dialer transport.Dialer, hostName string) *Device {
	return &Device{db: db, dialer: dialer, hostName: hostName}
}

// HostName is the name that the device gets in a vault.
func (d *Device) HostName() string { return d.hostName }

// Names lists the vaults.
func (d *Device) Names() ([]string, error) {
	vaults, _, err := load[catalogue](d.db, catalogueRecord)
	return slices.Sorted(maps.Keys(vaults)), err
}

// folderOf reads the catalogue once for each vault, since none is ever renamed or removed by itself.
func (d *Device) folderOf(vaultName string) (*folder, error) {
	if known, isKnown := d.folders.Load(vaultName); isKnown {
		return known.(*folder), nil
	}
	vaults, _, err := load[catalogue](d.db, catalogueRecord)
	if err != nil {
		return nil, err
	}
	name, exists := vaults[vaultName]
	if !exists {
		return nil, failure.NotFound.Errorf("this device has no vault %q", vaultName)
	}
	f, _ := d.folders.LoadOrStore(vaultName, &folder{db: d.db, name: name, objects: newObjects()})
	return f.(*folder), nil
}

// Store is what the device keeps beside a vault's repository. If the vault cannot be found, each use of it fails.
func (d *Device) Store(name string) vault.Store {
	f, err := d.folderOf(name)
	if err != nil {
		return store{&folder{db: unusable{err}}}
	}
	return store{f}
}

// RemoteURL reads a vault's remote without opening the vault.
func (d *Device) RemoteURL(name string) (string, error) {
	f, err := d.folderOf(name)
	if err != nil {
		return "", err
	}
	h, err := f.readHead()
	return h.Remote, err
}

// Open gives a vault's place.
func (d *Device) Open(name string) (vault.Place, error) {
	f, err := d.folderOf(name)
	if err != nil {
		return vault.Place{}, err
	}
	return d.placeOf(name, f)
}

func (d *Device) placeOf(name string, f *folder) (vault.Place, error) {
	repo, err := openRepository(f)
	if err != nil {
		return vault.Place{}, err
	}
	return vault.Place{Name: name, Repository: repo, Store: store{f}, Dialer: d.dialer}, nil
}

// Create has build fill a new vault in memory, and then stores all of it in one transaction.
func (d *Device) Create(name string, build func(vault.Place) error) error {
	names, err := d.Names()
	if err != nil {
		return err
	}
	if slices.Contains(names, name) {
		return vault.ErrNameInUse(name)
	}
	staged := newScratch()
	f := &folder{db: staged, name: folderPrefix + rand.Text(), objects: newObjects()}
	d.staged.Store(f.name, staged)
	defer d.staged.Delete(f.name)
	if err := d.buildAndKeep(name, f, staged, build); err != nil {
		return err
	}
	d.folders.LoadOrStore(name, &folder{db: d.db, name: f.name, objects: f.objects})
	return nil
}

func (d *Device) buildAndKeep(name string, f *folder, staged *scratch, build func(vault.Place) error) error {
	if err := f.writeFirstHead(); err != nil {
		return err
	}
	place, err := d.placeOf(name, f)
	if err != nil {
		return err
	}
	if err := build(place); err != nil {
		return err
	}
	return update(d.db, catalogueRecord, func(vaults *catalogue, batch *Batch) error {
		if _, exists := (*vaults)[name]; exists {
			return vault.ErrNameInUse(name)
		}
		*vaults = withEntry(*vaults, name, f.name)
		staged.copyTo(batch)
		return nil
	})
}

// withEntry also takes a nil map.
func withEntry[V any](m map[string]V, key string, value V) map[string]V {
	if m == nil {
		m = map[string]V{}
	}
	m[key] = value
	return m
}

// Locate checks the address of a remote.
func (d *Device) Locate(address string) (transport.Location, error) { return d.dialer.Locate(address) }

// TrialDialer is the device's one dialer, which stores nothing.
func (d *Device) TrialDialer() transport.Dialer { return d.dialer }

// Disconnect has nothing to close, since connections are the browser's.
func (*Device) Disconnect() {}

// Path is empty, since there are no files to find.
func (*Device) Path(string) string { return "" }

// Adopt finds no checkout, since there are no folders on a disk.
func (*Device) Adopt(string, func(vault.Place) error) (name string, isCheckout bool, err error) {
	return "", false, nil
}

// FollowDeviceKey has nothing to do, since no other program signs here.
func (*Device) FollowDeviceKey(string) error { return nil }
