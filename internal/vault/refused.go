package vault

import (
	"errors"
	"slices"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/vault/history"
	"github.com/relicario-vault/relicario/internal/vault/merge"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/internal/vault/replay"
	"github.com/relicario-vault/relicario/internal/vault/snapshot"
	"github.com/relicario-vault/relicario/vaultfmt"
)

const refusedRefs = "refs/relicario/refused/"

// setAsideCommit keeps a commit that is about to leave the branch. The caller writes the state.
func (b *branch) setAsideCommit(aside SetAside) error {
	b.state.SetAside = append(slices.DeleteFunc(b.state.SetAside, func(s SetAside) bool { return s.Commit == aside.Commit }), aside)
	return b.repo.SetRef(refusedRefs+aside.Commit.String(), aside.Commit)
}

// A Refused change is a commit of this device's that the server does not have.
type Refused struct {
	Commit  gitstore.ID    `json:"commit"`
	Date    int64          `json:"date"`
	Message string         `json:"message"`
	Reason  advice.Message `json:"-"`
	// Waiting commits are still on the branch, and each sync tries them again. The others are set aside.
	Waiting bool `json:"waiting"`
	// Items holds what the commit wrote, as far as this device can still read it.
	Items []*vaultfmt.Item `json:"-"`

	sources   map[string]snapshot.Origin
	overruled bool
}

// Refused lists the commits that are set aside, then those that the server turns down. Oldest come first.
func (v *Vault) Refused() ([]Refused, error) {
	var list []Refused
	for _, s := range v.state.SetAside {
		list = append(list, Refused{Commit: s.Commit, Reason: s.reason(), overruled: s.Overruled})
	}
	if v.state.Blocked != "" {
		waiting, err := v.unpushed()
		if err != nil {
			return nil, err
		}
		reason := v.state.blocked()
		for _, c := range waiting {
			list = append(list, Refused{Commit: c.ID, Reason: reason, Waiting: true})
			// All that came before a change which is too large has been pushed.
			if reason.Has(remedy.DropLarge) {
				reason = advice.Say("it waits behind %.12s, which is too large", c.ID)
			}
		}
	}
	if len(list) == 0 {
		return nil, nil
	}
	if err := v.unlockToRead(); err != nil {
		return nil, err
	}
	for i := range list {
		if err := v.describeRefused(&list[i]); err != nil {
			return nil, err
		}
	}
	return list, nil
}

func (b *branch) describeRefused(r *Refused) error {
	c, err := gitstore.ReadCommit(b.repo, r.Commit)
	if err != nil {
		return err
	}
	before, err := b.snapshots.At(c.Parent())
	if err != nil {
		return err
	}
	message, err := history.MessageOf(b.repo, c.ID)
	if err != nil {
		return err
	}
	r.Message, r.Date, r.sources = message.Text, c.Date, map[string]snapshot.Origin{}
	after := b.snapshots.OfCommit(c)
	return b.reader.Files(before.Tree, c.Tree, func(path string, _, _ gitstore.ID) error {
		if s, ok := b.snapshots.LocationOf(path); ok {
			was, _ := before.Item(s)
			if now, _ := after.Item(s); now != nil && !merge.Same(was, now) {
				r.Items = append(r.Items, now)
				r.sources[now.ID] = snapshot.Origin{Snapshot: after, Location: s}
			}
		}
		return nil
	})
}

// Attachment decrypts an attachment of one of the refused items.
func (r Refused) Attachment(item *vaultfmt.Item, id string) ([]byte, error) {
	return r.sources[item.ID].Attachment(r.sources[item.ID].Location, id)
}

// PickRefused returns the one entry that a commit's id, or the start of it, names.
func PickRefused(list []Refused, name string) (Refused, error) {
	if i := slices.IndexFunc(list, func(r Refused) bool { return history.NamesCommit(name, r.Commit) }); i >= 0 {
		return list[i], nil
	}
	return Refused{}, remedy.ListRefused.For(failure.NotFound.Errorf("%q is not a refused commit", name))
}

// RetryRefused replays a commit that was set aside, and forgets the original.
func (v *Vault) RetryRefused(r Refused) error {
	if r.overruled {
		return errOverruled(r.Commit, r.Reason)
	}
	if err := v.unlockToWrite(); err != nil || r.Waiting {
		return err
	}
	return v.locked(func() error {
		if err := v.advance(v.scheme.beforeWriting); err != nil {
			return err
		}
		return v.retry(r.Commit)
	})
}

func errOverruled(commit gitstore.ID, reason advice.Message) error {
	return remedy.DropRefused.For(failure.Refused.Errorf("%.12s is not made again: %w\nIf you still mean it, make the change anew.", commit, reason.Err()), shortID(commit))
}

// retry runs under the lock.
func (b *branch) retry(commit gitstore.ID) error {
	c, err := gitstore.ReadCommit(b.repo, commit)
	if err != nil {
		return err
	}
	m, err := b.meanwhileSince(c.Parent())
	if err != nil {
		return err
	}
	m.Retrying = true
	landed, err := m.Landed(c)
	if err != nil {
		return err
	}
	var outcome replay.Outcome
	if !landed {
		before := b.head.Tree
		err = b.advance(func(parent gitstore.Point) (next gitstore.Point, err error) {
			next, outcome, err = b.replayCommit(c, parent, m)
			return next, err
		})
		if err == nil {
			err = b.noteOwnChanges(before)
		}
	}
	if err != nil {
		return err
	}
	if outcome.Overruled {
		aside := newSetAside(commit, outcome.Reason())
		aside.Overruled = true
		if err := b.setAsideCommit(aside); err != nil {
			return err
		}
		return errors.Join(errOverruled(commit, outcome.Reason()), b.store.WriteState(b.state))
	}
	for _, notice := range outcome.Notices {
		b.Notify(advice.Notice{Level: advice.Private, Message: notice})
	}
	return b.forgetSetAside(commit)
}

// DropRefused forgets a commit that was set aside. A waiting one is taken off the branch and
// set aside, so that those after it can be synced.
func (v *Vault) DropRefused(r Refused) error {
	if !r.Waiting {
		return v.locked(func() error { return v.forgetSetAside(r.Commit) })
	}
	if err := v.unlockToWrite(); err != nil {
		return err
	}
	return v.locked(func() error {
		local, err := v.unpushed()
		if err != nil {
			return err
		}
		synced, err := v.pointAt(v.state.Synced)
		if err != nil {
			return err
		}
		if synced.Commit.IsZero() {
			return failure.Usage.Errorf("the server has never had this vault, so there is nothing to go back to")
		}
		reason := r.Reason
		if reason.Has(remedy.DropLarge) {
			reason = advice.Say("it was too large for the server, and was taken off the branch")
		}
		if err := v.setAsideCommit(newSetAside(r.Commit, reason)); err != nil {
			return err
		}
		rest := slices.DeleteFunc(local, func(c *gitstore.Commit) bool { return c.ID == r.Commit })
		if err := v.store.WriteState(v.state); err != nil {
			return err
		}
		if err := (&syncRun{branch: v.branch}).integrate(synced.Commit, synced, rest); err != nil {
			return err
		}
		v.Notify.Tellf("%.12s is set aside, and holds up no other change. Dropping it again forgets it.", r.Commit)
		return nil
	})
}

func (b *branch) forgetSetAside(commit gitstore.ID) error {
	b.state.SetAside = slices.DeleteFunc(b.state.SetAside, func(s SetAside) bool { return s.Commit == commit })
	if err := b.store.WriteState(b.state); err != nil {
		return err
	}
	b.repo.DropRef(refusedRefs + commit.String())
	return nil
}
