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
	return c.openToSync(ctx, name, app.SyncOptions{})
}

func (c *lockCycle) openToSync(ctx context.Context, name string, options app.SyncOptions) (*app.Vault, error) {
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
	return c.engine.session.OpenToSync(ctx, infos[at], options)
}

// load takes over the listings of old, which may be nil, if those still hold.
func (c *lockCycle) load(info app.VaultInfo, old *loadedVault) *loadedVault {
	reader, err := c.engine.session.Open(c.ctx, info)
	if err != nil {
		return &loadedVault{info: info, fault: err}
	}
	v := &loadedVault{info: info, reader: reader, tip: reader.Tip()}
	if c.triesDeviceKeys.Load() {
		v.readOnly = reader.UnlockToWrite()
	}
	if err := v.fill(old); err != nil {
		reader.Close()
		return &loadedVault{info: info, fault: err}
	}
	c.engine.notices.Unlock(info.Name)
	return v
}

// hasItemsOf is true after a push, which changes only how the vault stands.
func (v *loadedVault) hasItemsOf(old *loadedVault) bool {
	if old == nil || old.fault != nil || old.readOnly != nil || old.tip != v.tip {
		return false
	}
	was, is := old.info.State, v.info.State
	sameKeys := was.Device == is.Device && slices.Equal(was.TrustedKeys, is.TrustedKeys)
	sameAccess := was.Alarm == is.Alarm && slices.Equal(was.Confirmed, is.Confirmed)
	return sameKeys && sameAccess && !slices.ContainsFunc(old.listings, func(l *app.Listing) bool { return l.Damage != "" })
}

func (v *loadedVault) list() error {
	entries, err := v.reader.ListAll()
	if err != nil {
		return err
	}
	for _, e := range entries {
		v.listings = append(v.listings, app.NewListing(v.info.Name, e))
	}
	return nil
}

func (v *loadedVault) fill(old *loadedVault) (err error) {
	if v.hasItemsOf(old) {
		v.listings = old.listings
	} else if err := v.list(); err != nil {
		return err
	}
	v.shutOut = v.reader.ShutOut()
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
	c.reloadWith(func(old *loadedVault, now app.VaultInfo) *loadedVault {
		if now.Name != name {
			return old
		}
		return c.load(now, old)
	})
}

// reloadAll follows a new passphrase or a repair, which no vault's state shows.
func (c *lockCycle) reloadAll() {
	c.reloadWith(func(_ *loadedVault, now app.VaultInfo) *loadedVault { return c.load(now, nil) })
	c.syncers.retryFailed()
}

// reloadStale follows syncs and other processes. It reads no vault whose state is as it was.
func (c *lockCycle) reloadStale() {
	c.reloadWith(func(old *loadedVault, now app.VaultInfo) *loadedVault {
		if reflect.DeepEqual(old.info.State, now.State) {
			return old
		}
		return c.load(now, old)
	})
}

// reloadWith also loads each vault that is new to the device, and drops each that is gone.
func (c *lockCycle) reloadWith(renew func(old *loadedVault, now app.VaultInfo) *loadedVault) {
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
		if old := c.find(info.Name); old != nil {
			vaults = append(vaults, renew(old, info))
		} else {
			vaults = append(vaults, c.load(info, nil))
		}
	}
	if !slices.Equal(vaults, c.vaults) {
		c.replaceVaults(vaults)
	}
}

func (c *lockCycle) replaceVaults(vaults []*loadedVault) {
	listings := c.listings
	if !slices.EqualFunc(vaults, c.vaults, func(a, b *loadedVault) bool { return slices.Equal(a.listings, b.listings) }) {
		listings = nil
		for _, v := range vaults {
			listings = append(listings, v.listings...)
		}
		app.SortListings(listings)
	}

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
