package app

import (
	"errors"
	"fmt"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// Sync exchanges changes with the server, and lets in whoever has answered an invitation.
// It fails if any of this device's changes did not get through, and with ErrNoRemote if there is no server.
func (v *Vault) Sync(options SyncOptions) (SyncResult, error) {
	result, err := v.syncWith(func(core *vault.Vault) (SyncResult, error) { return core.Sync(options) })
	if err != nil {
		return result, err
	}
	return (&desk{Vault: v}).serveAfter(result)
}

// serveAfter adds to the result of a sync whom the desk lets in, and the commits that this sends.
func (d *desk) serveAfter(result SyncResult) (_ SyncResult, err error) {
	before := d.Tip()
	result.Joined, err = d.serve()
	// Each enrolment is one commit. One that an earlier command made went out with the sync, which has counted it.
	if d.Tip() != before {
		result.Sent += len(result.Joined)
	}
	result.Tip = d.Tip()
	return result, err
}

// SetRemote makes a destination the vault's remote, and syncs with it.
func (v *Vault) SetRemote(d Destination) (SyncResult, error) {
	return v.syncWith(func(core *vault.Vault) (SyncResult, error) { return core.SetRemote(d) })
}

func (v *Vault) syncWith(sync func(*vault.Vault) (SyncResult, error)) (SyncResult, error) {
	result, err := v.syncAndTell(sync)
	if err != nil {
		return result, err
	}
	return result, v.scoped(result.Refusal())
}

// syncAndTell tells the listeners even if the sync left the branch where it was.
func (v *Vault) syncAndTell(sync func(*vault.Vault) (SyncResult, error)) (SyncResult, error) {
	before := v.Tip()
	result, err := Get(v, sync)
	if v.Tip() == before {
		// Stock git may have moved the branch before the vault was opened.
		v.session.tellListeners(Change{Vault: v})
	}
	return result, err
}

// RemoteURL is empty for a vault that lives on this device alone.
func (v *Vault) RemoteURL() (string, error) { return Get(v, (*vault.Vault).RemoteURL) }

// SyncChange follows a change. Being offline is only a notice, since the change is safe here.
func (v *Vault) SyncChange() error { return v.syncChange(SyncOptions{}) }

func (v *Vault) syncChange(options SyncOptions) error {
	if v.noSync() {
		return v.announceUnsynced()
	}
	switch err := v.push(options); {
	case err == nil, errors.Is(err, ErrNoRemote):
	case errors.Is(err, errAfterPush):
		return err
	case failure.Unreachable.Is(err), failure.Locked.Is(err):
		v.Notify.Tellf("Saved on this device, and not synced yet: %v", err)
	default:
		return fmt.Errorf("the change is saved on this device, but the sync failed: %w", err)
	}
	return v.announceUnsynced()
}

// syncRemoval follows a change that takes access away, which is not done until the server has it. It reports whether it is by now.
func (v *Vault) syncRemoval() (inForce bool, err error) {
	hasServer, err := Get(v, (*vault.Vault).HasServer)
	if err != nil {
		return false, v.notInForce(err)
	}
	if !hasServer {
		return true, v.announceUnsynced()
	}
	if v.noSync() {
		v.Notify.Tellf("%s.", advice.Say("This is not in force").With(remedy.SyncToEnforce))
		return false, v.announceUnsynced()
	}
	switch err := v.push(SyncOptions{}); {
	case errors.Is(err, vault.ErrOnlyRemovalsSent):
		v.Notify.Tellf("The sync stopped: %v.", err)
	case errors.Is(err, errAfterPush):
		return false, err
	case err != nil:
		return false, v.notInForce(err)
	}
	return true, nil
}

func (v *Vault) notInForce(cause error) error {
	waiting := advice.Say("this is saved here, but is not in force").With(remedy.RetryRemoval)
	return v.scoped(fmt.Errorf("%w: %w", waiting.Err(), cause))
}

var errAfterPush = errors.New("the server has the change, but the sync stopped after that")

// push syncs, and fails if the last commit did not get through. That an earlier one did not is a notice.
func (v *Vault) push(options SyncOptions) error {
	return v.Use(func(core *vault.Vault) error {
		result, err := core.Sync(options)
		switch {
		case result.Delivered && (failure.Unreachable.Is(err) || failure.Locked.Is(err)):
			v.Notify.Tellf("The server has the change, and the rest of the sync has to wait: %v", err)
		case result.Delivered && err != nil:
			return fmt.Errorf("%w: %w", errAfterPush, err)
		case err != nil:
			return err
		case result.LastSetAside:
			return result.Refusal()
		}
		v.noteRefusal(result)
		return nil
	})
}

// CatchUp comes before a change that depends on what others have done, such as a grant or an import.
// If the server cannot be had, the change goes ahead, and its own sync says so.
func (v *Vault) CatchUp() {
	// The change may be a removal, which must not wait in line with what was written before it.
	v.catchUp(SyncOptions{Yields: true})
}

// SkipCatchUp has this Vault's changes go ahead at once. It is for a caller that has caught up, or given up on that.
func (v *Vault) SkipCatchUp() { v.caughtUp.Store(true) }

func (v *Vault) catchUp(options SyncOptions) {
	if !v.caughtUp.Load() {
		_ = v.syncFirst(options) // The change's own sync reports that.
	}
}

// syncFirst fails if the vault may lack changes that its server has.
func (v *Vault) syncFirst(options SyncOptions) error {
	if v.noSync() {
		return nil
	}
	if err := v.UnlockToWrite(); err != nil {
		return err
	}
	result, err := Get(v, func(core *vault.Vault) (SyncResult, error) { return core.Sync(options) })
	v.noteRefusal(result)
	if errors.Is(err, ErrNoRemote) {
		return nil
	}
	return err
}

func (v *Vault) noteRefusal(result SyncResult) {
	if err := result.Refusal(); err != nil {
		v.Notify.Notef("%v", err)
	}
}

func (v *Vault) noSync() bool { return v.session.Options().NoSync }

func (v *Vault) announceUnsynced() error { return v.Use((*vault.Vault).AnnounceUnsynced) }
