package api

import (
	"cmp"
	"context"
	"reflect"
	"slices"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
)

// A loadedVault is one vault at one commit. It never changes.
type loadedVault struct {
	info app.VaultInfo
	// fault is why the vault did not open. Nothing below is then set.
	fault error
	// reader decrypts items while another Vault is busy, perhaps on the network.
	reader   *app.Vault
	tip      app.CommitID
	listings []*app.Listing
	status   app.Status
	// shutOut is zero unless this device has lost its access.
	shutOut advice.Message
	// writable lists the collections that take new items. A personal vault has the empty one.
	writable []string
	// readOnly is why the device key could not be had.
	readOnly error
	// invitations are the open ones that this device has made.
	invitations []Invitation
}

func (v *loadedVault) isLocked() bool { return failure.Locked.Is(v.fault) }

func (v *loadedVault) wantsPassphrase() bool { return failure.Locked.Is(cmp.Or(v.fault, v.readOnly)) }

func (v *loadedVault) close() {
	if v.reader != nil {
		v.reader.Close()
	}
}

// entry finds an item, in the trash or outside it.
func (v *loadedVault) entry(ref ItemRef) (*app.Entry, error) {
	for _, l := range v.listings {
		if l.ID == ref.ID && l.Collection == ref.Collection {
			return l.Entry, nil
		}
	}
	return nil, failure.NotFound.Errorf("this item is no longer in %s; it was moved or deleted, or you have lost access to it", app.PlaceName(ref.Vault, ref.Collection))
}

// open reads the vault's state afresh, since another process may have mended it. It takes only the name of a vault that is here.
func (c *lockCycle) open(ctx context.Context, name string) (*app.Vault, error) {
	if ctx.Err() != nil {
		return nil, app.ErrLocked
	}
	infos, err := c.engine.session.Vaults()
	if err != nil {
		return nil, err
	}
	at := slices.IndexFunc(infos, func(info app.VaultInfo) bool { return info.Name == name })
	if at < 0 {
		return nil, failure.NotFound.Errorf("this device has no vault %q", name)
	}
	return c.engine.session.Open(ctx, infos[at])
}

func (c *lockCycle) load(info app.VaultInfo) *loadedVault {
	reader, err := c.engine.session.Open(c.ctx, info)
	if err != nil {
		return &loadedVault{info: info, fault: err}
	}
	v := &loadedVault{info: info, reader: reader, tip: reader.Tip()}
	if err := v.fill(); err != nil {
		reader.Close()
		return &loadedVault{info: info, fault: err}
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
	for _, e := range slices.Concat(live, trashed) {
		v.listings = append(v.listings, app.NewListing(v.info.Name, e))
	}
	v.shutOut = v.reader.ShutOut()
	v.readOnly = v.reader.UnlockToWrite()
	v.status, err = v.reader.Status()
	if err != nil {
		v.status.Warnings = append(v.status.Warnings, advice.Of(err))
	}
	v.invitations, err = invitationsOf(v.reader)
	if err != nil {
		return err
	}
	v.writable, err = v.reader.GrantedCollections()
	return err
}

// find is called with mu held, and is nil for a vault that is not here.
func (c *lockCycle) find(name string) *loadedVault {
	if at := slices.IndexFunc(c.vaults, func(v *loadedVault) bool { return v.info.Name == name }); at >= 0 {
		return c.vaults[at]
	}
	return nil
}

func (c *lockCycle) reload(name string) {
	c.reloadWhere(func(old *loadedVault, _ app.VaultInfo) bool { return old.info.Name == name })
}

func (c *lockCycle) reloadAll() {
	c.reloadWhere(func(*loadedVault, app.VaultInfo) bool { return true })
}

// reloadStale follows other processes, and the notices of their syncs.
func (c *lockCycle) reloadStale() {
	c.reloadWhere(func(old *loadedVault, now app.VaultInfo) bool {
		c.engine.session.TellKeptNotices(now.Name)
		was, is := old.info.State, now.State
		return is.Verified.Commit != was.Verified.Commit || is.Synced.Commit != was.Synced.Commit || is.Alarm != was.Alarm ||
			!reflect.DeepEqual(is.Invitations, was.Invitations)
	})
}

// reloadWhere also loads each vault that is new to the device, and drops each that is gone.
func (c *lockCycle) reloadWhere(isStale func(old *loadedVault, now app.VaultInfo) bool) {
	c.reloading.Lock()
	defer c.reloading.Unlock()
	infos, err := c.engine.session.Vaults()
	if err != nil || c.ctx.Err() != nil {
		// A home that cannot be listed now may be at the next glance.
		return
	}
	var vaults []*loadedVault
	for _, info := range app.SortPersonalFirst(infos) {
		// Only a holder of reloading changes the vaults, so this read needs no mu.
		v := c.find(info.Name)
		if v == nil || isStale(v, info) {
			v = c.load(info)
		}
		vaults = append(vaults, v)
	}
	if !slices.Equal(vaults, c.vaults) {
		c.replaceVaults(vaults)
	}
}

func (c *lockCycle) replaceVaults(vaults []*loadedVault) {
	var listings []*app.Listing
	for _, v := range vaults {
		listings = append(listings, v.listings...)
	}
	app.SortListings(listings)

	c.mu.Lock()
	old := c.vaults
	c.vaults = vaults
	c.listings = listings
	c.mu.Unlock()

	for _, v := range old {
		if !slices.Contains(vaults, v) {
			v.close()
		}
	}
	if c.engine.currentCycle() == c {
		c.startSyncers()
	}
	c.engine.announce()
}
