package vault

import (
	"errors"
	"fmt"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
)

// diverged deals with a server whose tip does not descend from the pinned one.
func (s *syncRun) diverged(tip gitstore.ID) error {
	pinned := s.state.Synced.Commit
	theirs, onServer, err := s.verifySince(gitstore.DateMark{}, tip)
	if err != nil && !tip.IsZero() {
		return fmt.Errorf("the server is at %s, which does not descend from %s, and cannot be trusted: %w", tip, pinned, err)
	}
	lost, base, err := s.commitsSince(pinned, onServer)
	switch rewound := base == tip; {
	case err != nil, rewound && s.options.Repair:
		return err
	case tip.IsZero():
		return failure.Corrupt.Errorf("the server has lost the vault: it is empty, and it had %s\nTo push the vault back, run relicario sync --repair", pinned)
	case s.options.accepts(tip):
	case rewound:
		return failure.Corrupt.Errorf("the server was rewound: it is at %s, and it had %s, which is %d later\n"+
			"If it was restored from a backup, relicario sync --repair pushes back what it lost", tip, pinned, len(lost))
	default:
		return failure.Corrupt.Errorf("the server's history has forked: it is at %s, and it had %s; the two part after %.12s\n"+
			"Find out why, since a fork can hide a revocation. To take it knowingly, run relicario sync --accept %.12[1]s", tip, pinned, base)
	}
	// The statements that the fork goes against are accepted with it.
	if err := s.checkTestimony(theirs); err != nil {
		return err
	}
	return s.acceptFork(base, theirs, lost)
}

// acceptFork shelves the commits that the server lost. Those that took access
// away are made again instead, so that a fork cannot let anyone back in.
func (s *syncRun) acceptFork(base gitstore.ID, theirs gitstore.Point, lost []*gitstore.Commit) error {
	local, err := s.unpushed()
	if err != nil {
		return err
	}
	var again []*gitstore.Commit
	for _, c := range lost {
		guards, err := s.takesAccess(c)
		if guards {
			again = append(again, c)
		} else if err == nil {
			err = s.shelve(c.ID, fmt.Sprintf("the server lost this commit, and its history up to %.12s was accepted instead", theirs.Commit))
		}
		if err != nil {
			return err
		}
	}
	s.notef("Commits that the server lost and that are not in force: %d. relicario refused lists them, and relicario refused retry makes them again.",
		len(lost)-len(again))
	return s.integrate(base, theirs, append(again, local...))
}

func (s *syncRun) takesAccess(c *gitstore.Commit) (bool, error) {
	before, err := s.viewAt(c.Parent())
	if err != nil {
		return false, err
	}
	return s.scheme.takesAccess(before, s.viewOfCommit(c))
}

// integrate moves the branch to theirs plus the local commits, which grew from base.
func (s *syncRun) integrate(base gitstore.ID, theirs gitstore.Point, local []*gitstore.Commit) error {
	baseView, err := s.viewAt(base)
	if err != nil {
		return err
	}
	merged, err := s.scheme.prepareMerge(baseView, s.head, s.viewOf(theirs), s.options)
	if err != nil {
		return err
	}
	end, keysChecked := theirs, false
	var notices []string
	for i, c := range local {
		s.Progress("Merging", i, len(local))
		removal, err := s.takesAccess(c)
		if err == nil && !removal && !keysChecked {
			end, err = s.scheme.beforeWriting(end)
		}
		if keysChecked = !removal; err != nil {
			return err
		}
		next, said, err := s.replayCommit(c, end)
		if failure.Refused.Is(err) {
			s.result.Shelved = append(s.result.Shelved, c.ID)
			said, err = nil, s.shelve(c.ID, err.Error())
		}
		if err != nil {
			return err
		}
		end, notices = next, append(notices, said...)
	}
	if base != s.head.commit {
		// What leaves the branch is recorded before it does.
		if err := errors.Join(s.repo.SetRef(beforeSyncRef, s.head.commit), s.Place.WriteState(s.state)); err != nil {
			return err
		}
	}
	if err := s.repo.SetRef(s.repo.Tracking(), theirs.Commit); err != nil {
		return err
	}
	s.state.Synced = markOf(theirs)
	if err := s.moveTo(end); err != nil {
		return err
	}
	for _, notice := range notices {
		s.Notify(notice)
	}
	return errors.Join(merged(), s.recordSynced(markOf(theirs)))
}
