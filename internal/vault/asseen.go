package vault

import (
	"slices"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/access"
	"github.com/relicario-vault/relicario/internal/vault/snapshot"
)

// ErrAccessChanged means that a change was chosen from lists that someone has changed since.
var ErrAccessChanged = failure.Refused.Errorf("someone has changed who may do what in the meantime, so nothing was changed; look again, and repeat it if you still mean it")

// ListsStamp is the same for as long as the members, collections and revocations are.
func (o *Org) ListsStamp() (stamp string, err error) {
	for _, path := range access.PolicyPaths(true) {
		id, err := o.head.ID(path)
		if err != nil {
			return "", err
		}
		stamp += id.String()
	}
	return stamp, nil
}

// GiveOnlyAt has each later change that gives access fail, unless the lists still have that stamp. The empty stamp ends this.
func (o *Org) GiveOnlyAt(stamp string) { o.seenLists = stamp }

// checkAsSeen runs under the lock, so no sync comes between it and the commit. What only takes away never fails here.
func (o *Org) checkAsSeen(before, after *snapshot.Roster) error {
	if o.seenLists == "" {
		return nil
	}
	stamp, err := o.ListsStamp()
	if err != nil || stamp == o.seenLists {
		return err
	}
	if slices.ContainsFunc(access.Diff(before.Policy(), after.Policy(), o.now()), access.Change.Gives) {
		return ErrAccessChanged
	}
	return nil
}

// UnsentLosses words the access that was taken away on this device, and that the server still gives.
func (o *Org) UnsentLosses() (losses []string, err error) {
	url, err := o.repo.RemoteURL()
	if err != nil || url == "" || o.state.Synced.Commit.IsZero() || o.state.Synced.Commit == o.head.Commit {
		return nil, err
	}
	synced, err := o.snapshots.At(o.state.Synced.Commit)
	if err != nil {
		return nil, err
	}
	theirs, err := synced.Roster()
	if err != nil {
		return nil, err
	}
	ours, err := o.head.Roster()
	if err != nil {
		return nil, err
	}
	for _, change := range access.Diff(theirs.Policy(), ours.Policy(), o.now()) {
		if change.Takes() {
			losses = append(losses, change.String())
		}
	}
	return losses, nil
}
