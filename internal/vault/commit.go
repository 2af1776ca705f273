package vault

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An edit changes a draft, and returns the commit's message: the action and ids, never a title.
type edit func(draft *view) (message string, err error)

// change makes one commit on the branch, unless the edit changes nothing.
func (v *Vault) change(e edit) error {
	return v.writing(func() error { return v.changeLocked(e) })
}

// changeItems is change for an edit that writes secrets.
func (v *Vault) changeItems(e edit) error {
	return v.writing(func() error {
		if v.IsOrg() {
			if err := v.rotateBranch(); err != nil {
				return err
			}
		}
		return v.changeLocked(e)
	})
}

// writing runs work under the lock, with the keys that a commit takes.
func (v *Vault) writing(work func() error) error {
	if err := v.UnlockToWrite(); err != nil {
		return err
	}
	return v.locked(func() error {
		if _, err := v.head.key(""); failure.Locked.Is(err) {
			return failure.Locked.Errorf("the passphrase was changed while this command ran, and the command changed nothing; run it again")
		}
		if err := v.resealDevice(); err != nil {
			return err
		}
		return work()
	})
}

func (v *Vault) rotateBranch() error { return v.advance(v.scheme.beforeWriting) }

func (v *Vault) changeLocked(e edit) error {
	return v.advance(func(parent gitstore.Point) (gitstore.Point, error) { return v.commit(parent, e) })
}

// advance moves the branch to whatever step commits on top of it. It runs under the lock.
func (v *Vault) advance(step func(parent gitstore.Point) (gitstore.Point, error)) error {
	parent, err := v.pointAt(v.state.Verified)
	if err != nil {
		return err
	}
	next, err := step(parent)
	if err != nil || next.Commit == parent.Commit {
		return err
	}
	return v.moveTo(next)
}

// commit writes and checks a commit on top of parent, and leaves the branch
// alone. If the edit changes nothing, it returns parent.
func (v *Vault) commit(parent gitstore.Point, e edit) (gitstore.Point, error) {
	draft := v.viewOf(parent)
	message, err := e(draft)
	if err == nil {
		err = draft.fold()
	}
	if err != nil || draft.tree == parent.Tree {
		return parent, err
	}
	outgrown := false
	if draft.lacking == nil {
		if outgrown, err = draft.refreshManifest(v.viewOf(parent)); err != nil {
			return parent, err
		}
	}
	signer, err := v.signer()
	if err != nil {
		return parent, err
	}
	c := gitstore.NewCommit{Tree: draft.tree, Name: cmp.Or(parent.State.Name(v.state.Device), "relicario"), Date: v.now(), Message: message}
	if !parent.Commit.IsZero() {
		c.Parents = []gitstore.ID{parent.Commit}
	}
	raw, err := c.Encode(signer)
	if err != nil {
		return parent, err
	}
	id, err := v.repo.Add(gitstore.Object{Kind: gitstore.KindCommit, Data: raw})
	if err != nil {
		return parent, err
	}
	next, err := v.reader.Verify(gitstore.Span{From: parent, To: id, Admission: hooks.Admission{Now: v.now()}})
	if errors.As(err, new(*hooks.Refusal)) {
		err = failure.Refused.Wrap(err)
	}
	if err := cmp.Or(err, draft.lacking); err != nil {
		return parent, err
	}
	if outgrown {
		v.notef("The vault has grown, so it no longer stores manifest.enc anew with each change. " +
			"If you open it with another program that reads that file, run relicario settings set manifest on.")
	}
	return next, nil
}

func (v *Vault) signer() (ssh.Signer, error) {
	private, err := v.deviceKey()
	if err != nil {
		return nil, err
	}
	return ssh.NewSignerFromKey(private)
}

// moveTo makes a checked commit the branch's tip.
func (v *Vault) moveTo(next gitstore.Point) error {
	if err := v.repo.MoveBranch(v.head.commit, next.Commit); err != nil {
		return err
	}
	v.head, v.state.Verified = v.viewOf(next), markOf(next)
	v.finishMove()
	v.finishIndex()
	if err := v.repo.RepackIfDue(); err != nil {
		v.notef("The vault is up to date, but its history could not be packed: %v", err)
	}
	return nil
}

// finishIndex spares the next command the work, if this one has the keys and trees at hand.
func (v *Vault) finishIndex() {
	if v.wasUnlocked {
		_, _ = v.entries(v.head, func(int, *page) bool { return false }) // The next read would try again.
		v.saveIndex()
	}
}

// finishMove brings along what follows from the branch. The change is safe by
// now, so a failure is a notice, and the next command tries again.
func (v *Vault) finishMove() {
	from, err := v.viewAt(v.state.CheckedOut)
	if err != nil {
		from = &view{}
	}
	if err = v.updateFiles(from.tree, v.head.tree); err == nil {
		v.state.CheckedOut = v.head.commit
	}
	if err := errors.Join(err, v.Place.WriteState(v.state)); err != nil {
		v.notef("The vault is up to date, but its working files are not: %v", err)
	}
}

func (v *Vault) updateFiles(from, to gitstore.ID) error {
	if v.state.Edited == nil {
		v.state.Edited = map[string]gitstore.ID{}
	}
	return v.repo.UpdateFiles(v.reader, from, to, v.state.Edited, v.progress("Writing files"))
}

func (v *Vault) policyPaths() []string {
	return slices.DeleteFunc(hooks.PolicyPaths(), func(path string) bool {
		return strings.HasPrefix(path, vaultfmt.PolicyDir) == v.IsOrg()
	})
}
