package vault

import (
	"cmp"
	"slices"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/merge"
	"github.com/relicario-vault/relicario/vaultfmt"
)

const shelfRefs = "refs/relicario/refused/"

// shelve keeps a commit that is about to leave the branch. The caller writes the state.
func (v *Vault) shelve(commit gitstore.ID, reason string) error {
	v.state.Shelf = append(slices.DeleteFunc(v.state.Shelf, func(s home.Shelved) bool { return s.Commit == commit }), home.Shelved{Commit: commit, Reason: reason})
	return v.repo.SetRef(shelfRefs+commit.String(), commit)
}

// A Refused change is a commit of this device's that the server does not have.
type Refused struct {
	Commit  gitstore.ID `json:"commit"`
	Date    int64       `json:"date"`
	Message string      `json:"message"`
	Reason  string      `json:"reason"`
	// Waiting commits are still on the branch, and each sync tries them again. The others are shelved.
	Waiting bool `json:"waiting"`
	// Items holds what the commit wrote, as far as this device can still read it.
	Items []*vaultfmt.Item `json:"-"`

	sources map[string]source
}

// Refused lists the shelved commits, then those that the server turns down. Oldest come first.
func (v *Vault) Refused() ([]Refused, error) {
	var list []Refused
	for _, s := range v.state.Shelf {
		list = append(list, Refused{Commit: s.Commit, Reason: s.Reason})
	}
	if v.state.Blocked != "" {
		waiting, err := v.unpushed()
		if err != nil {
			return nil, err
		}
		for _, c := range waiting {
			list = append(list, Refused{Commit: c.ID, Reason: v.state.Blocked, Waiting: true})
		}
	}
	if len(list) == 0 {
		return nil, nil
	}
	if err := v.Unlock(); err != nil {
		return nil, err
	}
	for i := range list {
		if err := v.describeRefused(&list[i]); err != nil {
			return nil, err
		}
	}
	return list, nil
}

func (v *Vault) describeRefused(r *Refused) error {
	c, err := gitstore.ReadCommit(v.repo, r.Commit)
	if err != nil {
		return err
	}
	before, beforeErr := v.viewAt(c.Parent())
	r.Message, err = gitstore.Message(v.repo, c.ID)
	if err := cmp.Or(beforeErr, err); err != nil {
		return err
	}
	r.Date, r.sources = c.Date, map[string]source{}
	after := v.viewOfCommit(c)
	return v.reader.Files(before.tree, c.Tree, func(path string, _, _ gitstore.ID) error {
		if s, ok := v.spotOf(path); ok {
			was, _ := before.item(s)
			if now, _ := after.item(s); now != nil && !merge.Same(was, now) {
				r.Items, r.sources[now.ID] = append(r.Items, now), source{after, s}
			}
		}
		return nil
	})
}

// Attachment decrypts an attachment of one of the refused items.
func (r Refused) Attachment(item *vaultfmt.Item, id string) ([]byte, error) {
	return r.sources[item.ID].attachment(r.sources[item.ID].spot, id)
}

// PickRefused returns the one entry that a commit's id, or the start of it, names.
func PickRefused(list []Refused, name string) (Refused, error) {
	if i := slices.IndexFunc(list, func(r Refused) bool { return namesCommit(name, r.Commit) }); i >= 0 {
		return list[i], nil
	}
	return Refused{}, failure.NotFound.Errorf("%q is not a refused commit; relicario refused lists them", name)
}

// RetryRefused replays a shelved commit on the branch, and takes it off the shelf.
func (v *Vault) RetryRefused(r Refused) error {
	if err := v.UnlockToWrite(); err != nil || r.Waiting {
		return err
	}
	return v.locked(func() error {
		var notices []string
		c, err := gitstore.ReadCommit(v.repo, r.Commit)
		if err = cmp.Or(err, v.rotateBranch()); err == nil {
			err = v.advance(func(parent gitstore.Point) (next gitstore.Point, err error) {
				next, notices, err = v.replayCommit(c, parent)
				return next, err
			})
		}
		if err != nil {
			return err
		}
		for _, notice := range notices {
			v.Notify(notice)
		}
		return v.unshelve(r.Commit)
	})
}

// DropRefused forgets a shelved commit. A waiting one is taken off the branch and
// shelved, so that those after it can be synced.
func (v *Vault) DropRefused(r Refused) error {
	if !r.Waiting {
		return v.locked(func() error { return v.unshelve(r.Commit) })
	}
	if err := v.UnlockToWrite(); err != nil {
		return err
	}
	return v.locked(func() error {
		local, localErr := v.unpushed()
		synced, pointErr := v.pointAt(v.state.Synced)
		if err := cmp.Or(localErr, pointErr); err != nil {
			return err
		}
		if synced.Commit.IsZero() {
			return failure.Usage.Errorf("the server has never had this vault, so there is nothing to go back to")
		}
		if err := v.shelve(r.Commit, r.Reason); err != nil {
			return err
		}
		rest := slices.DeleteFunc(local, func(c *gitstore.Commit) bool { return c.ID == r.Commit })
		if err := v.Place.WriteState(v.state); err != nil {
			return err
		}
		return (&syncRun{Vault: v}).integrate(synced.Commit, synced, rest)
	})
}

func (v *Vault) unshelve(commit gitstore.ID) error {
	v.state.Shelf = slices.DeleteFunc(v.state.Shelf, func(s home.Shelved) bool { return s.Commit == commit })
	if err := v.Place.WriteState(v.state); err != nil {
		return err
	}
	v.repo.DropRef(shelfRefs + commit.String())
	return nil
}
