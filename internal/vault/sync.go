package vault

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/gitstore/remote"
)

// SyncOptions are the decisions that only the user can make.
type SyncOptions struct {
	// Upkeep also commits hand edits, and does what has fallen due. The sync that follows a change leaves that out.
	Upkeep bool
	// Repair pushes back what a rewound server lost, and returns an untrusted checkout to its verified commit.
	Repair bool
	// Accept names a tip to take although it does not descend from the pinned one.
	Accept string
	// KeepServerPassphrase drops this device's rekey where another device has made one too.
	KeepServerPassphrase bool
	// HostKey is the fingerprint to expect and pin, in place of the pinned key.
	HostKey string
}

func (o SyncOptions) accepts(tip gitstore.ID) bool { return namesCommit(o.Accept, tip) }

// A SyncResult counts commits.
type SyncResult struct {
	Received int         `json:"received"`
	Sent     int         `json:"sent"`
	Tip      gitstore.ID `json:"tip"`
	// Shelved lists the local commits that the rules refused. All else is in sync.
	Shelved []gitstore.ID `json:"-"`
	// HostKey is the server's fingerprint, or empty for a local path.
	HostKey string `json:"-"`
}

// Refusal is an error if the sync shelved any commits.
func (r SyncResult) Refusal() error {
	if len(r.Shelved) == 0 {
		return nil
	}
	return failure.Refused.Errorf("the rules refuse %d of this device's changes, and all else is in sync; relicario refused shows what was kept", len(r.Shelved))
}

// Tip is the branch's last commit.
func (v *Vault) Tip() gitstore.ID { return v.head.commit }

// ErrNoRemote means that the vault lives on this device alone.
var ErrNoRemote = errors.New("the vault has no remote; give it one with relicario remote URL, or relicario remote --invite CODE")

// maxRaces is how often a push may lose to another before the sync gives up.
const maxRaces = 30

type syncRun struct {
	*Vault
	options SyncOptions
	remote  *remote.Remote
	result  SyncResult
	// serverTip differs from the Synced pin only while a rewound server is being repaired.
	serverTip gitstore.ID
}

// Sync fetches and verifies the server's commits, replays this device's own on
// top, and pushes them. It returns once the server has acknowledged.
func (v *Vault) Sync(options SyncOptions) (SyncResult, error) {
	s := &syncRun{Vault: v, options: options}
	url, err := v.RemoteURL()
	if err != nil {
		return SyncResult{}, err
	}
	// Whatever is asked for is asked before the lock is taken.
	if edited, err := v.HandEdits(); err == nil && options.Upkeep && len(edited) > 0 {
		if err := v.UnlockToWrite(); err != nil {
			return SyncResult{}, err
		}
	}
	if url != "" {
		if _, err := v.deviceKey(); err != nil {
			return SyncResult{}, err
		}
	}
	err = v.locked(func() error { return s.run(url) })
	s.result.Tip = v.head.commit
	return s.result, err
}

func (s *syncRun) run(url string) (err error) {
	if s.options.Upkeep {
		if err := s.commitHandEdits(); err != nil {
			return err
		}
	}
	if url == "" {
		return cmp.Or(s.upkeep(), ErrNoRemote)
	}
	if err := cmp.Or(s.followTracking(), s.resealDevice()); err != nil {
		return err
	}
	s.serverTip = s.state.Synced.Commit
	if s.remote, s.result.HostKey, err = s.connect(url, s.options.HostKey); err == nil {
		defer s.remote.Close()
		err = s.exchange()
	}
	if failure.Refused.Is(err) && s.head.commit != s.state.Synced.Commit {
		s.state.Blocked = err.Error()
		return errors.Join(err, s.Place.WriteState(s.state))
	}
	return err
}

func (s *syncRun) exchange() error {
	// After a change the server has usually not moved, and one command does.
	if !s.options.Upkeep && s.head.commit != s.serverTip && s.push() == nil {
		return nil
	}
	var refusal error
	for race := range maxRaces {
		before := s.serverTip
		if err := s.pull(); err != nil {
			return err
		}
		// A push that lost a race is refused too, but then the server has moved.
		if refusal != nil && s.serverTip == before {
			return refusal
		}
		if err := s.upkeep(); err != nil || s.head.commit == s.serverTip {
			return err
		}
		switch refusal = s.push(); {
		case errors.Is(refusal, remote.ErrMoved):
			refusal = nil
		case !failure.Refused.Is(refusal):
			return refusal
		}
		time.Sleep(rand.N(time.Duration(race+1) * 20 * time.Millisecond))
	}
	return failure.Unreachable.Errorf("other devices kept pushing first; run relicario sync again")
}

func (s *syncRun) upkeep() error {
	if !s.options.Upkeep {
		return nil
	}
	return s.scheme.upkeep()
}

func (s *syncRun) push() error {
	commits, _, err := s.commitsSince(s.head.commit, map[gitstore.ID]bool{s.serverTip: true})
	if err == nil {
		err = s.remote.Push(s.repo, s.repo.Branch, s.serverTip, s.head.commit, s.progress("Sending"))
	}
	if err != nil {
		return err
	}
	s.result.Sent += len(commits)
	return s.recordSynced(s.state.Verified)
}

// recordSynced pins a tip that the server has, and that the branch contains.
func (s *syncRun) recordSynced(tip gitstore.DateMark) error {
	unchanged := tip == s.state.Synced && s.state.Blocked == ""
	s.serverTip, s.state.Synced, s.state.Blocked = tip.Commit, tip, ""
	if tip.Commit == s.head.commit {
		s.repo.DropRef(beforeSyncRef)
	}
	if err := s.repo.SetRef(s.repo.Tracking(), tip.Commit); err != nil || unchanged {
		return err
	}
	return s.Place.WriteState(s.state)
}

// pull leaves the branch on top of the server's tip.
func (s *syncRun) pull() error {
	pinned := s.state.Synced
	tip, err := s.remote.Fetch(s.repo.Branch, []gitstore.ID{s.head.commit, pinned.Commit}, s.receive)
	if err != nil {
		return err
	}
	if !tip.Commit.IsZero() && tip.Branch != s.repo.Branch {
		return failure.Corrupt.Errorf("the server's branch is %s, and this vault's is %s; check the remote's address", tip.Branch, s.repo.Branch)
	}
	if s.serverTip = tip.Commit; tip.Commit.IsZero() && pinned.Commit.IsZero() {
		return nil
	}
	theirs, onServer, err := s.verifySince(pinned, tip.Commit)
	if errors.Is(err, gitstore.ErrNotDescendant) {
		return s.diverged(tip.Commit)
	}
	if err != nil {
		return fmt.Errorf("the server's history cannot be trusted, and nothing was taken from it: %w", err)
	}
	local, base, err := s.commitsSince(s.head.commit, onServer)
	if err != nil {
		return err
	}
	// A commit made under a clock that ran ahead is never accepted, so it is made again.
	early := slices.ContainsFunc(local, func(c *gitstore.Commit) bool { return c.Date > s.now()+hooks.MaxClockLead })
	if base == tip.Commit && !early {
		return s.recordSynced(markOf(theirs))
	}
	received, _, err := s.commitsSince(tip.Commit, map[gitstore.ID]bool{base: true})
	if err != nil {
		return err
	}
	s.result.Received += len(received)
	return s.integrate(base, theirs, local)
}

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
		before, err := s.viewAt(c.Parent())
		if err != nil {
			return err
		}
		guards, err := s.scheme.takesAccess(before, &view{v: s.Vault, tree: c.Tree})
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
		before, err := s.viewAt(c.Parent())
		if err != nil {
			return err
		}
		removal, err := s.scheme.takesAccess(before, &view{v: s.Vault, tree: c.Tree})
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
