package main

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/sshkeys"
	"github.com/relicario-vault/relicario/internal/vault"
)

// sync follows a change. Being offline is only a notice, since the change is safe here.
func (r *run) sync(v *vault.Vault) error {
	defer r.afterChange(v)
	if r.isSet("no-sync") {
		return nil
	}
	switch err := r.push(v); {
	case err == nil, errors.Is(err, vault.ErrNoRemote):
		return nil
	case failure.Unreachable.Is(err), failure.Locked.Is(err):
		r.notef("Saved on this device, and not synced yet: %v", err)
		return nil
	default:
		return fmt.Errorf("the change is saved on this device, but the sync failed: %w", err)
	}
}

// syncRemoval follows a change that takes access away, which is not done until the server has it.
func (r *run) syncRemoval(v *vault.Vault) error {
	defer r.afterChange(v)
	if url, err := v.RemoteURL(); err != nil || url == "" {
		return err
	}
	if r.isSet("no-sync") {
		r.notef("This is not in force until you run relicario sync.")
		return nil
	}
	if err := r.push(v); err != nil {
		return fmt.Errorf("this is saved here, but is not in force until relicario sync succeeds: %w", err)
	}
	return nil
}

// push syncs, and fails if the last commit did not get through. That an earlier one did not is a notice.
func (r *run) push(v *vault.Vault) error {
	last := v.Tip()
	result, err := v.Sync(vault.SyncOptions{})
	if err != nil || slices.Contains(result.Shelved, last) {
		return cmp.Or(err, result.Refusal())
	}
	if err := result.Refusal(); err != nil {
		r.notef("Note: %v", err)
	}
	return nil
}

// catchUp comes before a change that depends on what others have done, such as a grant or an import.
// If the server cannot be had, the change goes ahead, and its own sync says so.
func (r *run) catchUp(v *vault.Vault) {
	if r.isSet("no-sync") || v.UnlockToWrite() != nil {
		return
	}
	if result, _ := v.Sync(vault.SyncOptions{}); result.Refusal() != nil {
		r.notef("Note: %v", result.Refusal())
	}
}

// afterChange brings along what depends on the items.
func (*run) afterChange(v *vault.Vault) { sshkeys.Refresh(v) }
