package vault

import (
	"cmp"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/gitstore"
)

// isEarly reports whether a commit was made under a clock that ran ahead. No server takes it, so it is made again.
func (v *Vault) isEarly(c *gitstore.Commit) bool { return c.Date > v.now()+hooks.MaxClockLead }

// blamesClock reports whether a server refused a push for a commit's date.
func blamesClock(refusal error) bool {
	return slices.ContainsFunc((&hooks.Refusal{Rule: hooks.RuleClock}).Lines(), func(line string) bool {
		return strings.HasSuffix(line, string(hooks.RuleClock)) && strings.Contains(refusal.Error(), line)
	})
}

// redateHistory makes the early commits again in a vault that no server has had, and reports whether
// there were any. It leaves a history alone that another key has signed, since that has been shared.
func (v *Vault) redateHistory() (bool, error) {
	commits, err := v.unpushed()
	first := slices.IndexFunc(commits, v.isEarly)
	if err != nil || first < 0 || !v.state.Synced.Commit.IsZero() {
		return false, err
	}
	for _, c := range commits[first:] {
		if signed, err := gitstore.ReadSigned(v.repo, c.ID); err != nil || signed.Signer == nil || *signed.Signer != v.state.Device {
			return false, err
		}
	}
	// A view of its own has no key yet, so unlocking it also learns those of earlier passphrases.
	tip, err := v.viewAt(v.head.commit)
	if err == nil {
		err = v.scheme.unlock(tip)
	}
	if err != nil {
		return false, err
	}
	var end gitstore.Point
	root := v.state.FirstCommit
	if first == 0 {
		end, err = v.redateRoot(commits[0])
		root, first = end.Commit, 1
	} else {
		end, err = v.reader.Verify(gitstore.Span{To: commits[first-1].ID})
	}
	for _, c := range commits[first:] {
		if err == nil {
			end, _, err = v.replayCommit(c, end)
		}
	}
	if err != nil {
		return false, err
	}
	return true, v.replaceHistory(root, end)
}

func (v *Vault) redateRoot(c *gitstore.Commit) (gitstore.Point, error) {
	was, pointErr := v.reader.Resume(c.ID)
	message, messageErr := gitstore.Message(v.repo, c.ID)
	signer, signerErr := v.signer()
	if err := cmp.Or(pointErr, messageErr, signerErr); err != nil {
		return gitstore.Point{}, err
	}
	raw, err := gitstore.NewCommit{Tree: c.Tree, Name: was.State.Name(v.state.Device), Date: v.now(), Message: message}.Encode(signer)
	if err != nil {
		return gitstore.Point{}, err
	}
	id, err := v.repo.Add(gitstore.Object{Kind: gitstore.KindCommit, Data: raw})
	if err != nil {
		return gitstore.Point{}, err
	}
	return v.reader.Verify(gitstore.Span{To: id})
}

// replaceHistory lifts the pins while the branch moves. After a crash, the next command pins whichever history it finds.
func (v *Vault) replaceHistory(root gitstore.ID, end gitstore.Point) error {
	unpinned := v.state
	unpinned.FirstCommit, unpinned.Verified = gitstore.ID{}, gitstore.DateMark{}
	if err := cmp.Or(v.keep(v.head.commit), v.Place.WriteState(unpinned)); err != nil {
		return err
	}
	was := v.state.FirstCommit
	v.state.FirstCommit, v.index = root, nil
	if err := v.moveTo(end); err != nil {
		v.state.FirstCommit = was
		return err
	}
	if root != was {
		v.notef("The vault was made under a clock that ran ahead, so its history is dated anew. Its fingerprint is now %s.", v.Fingerprint())
	}
	return nil
}
