package vault

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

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
	// HostKey is the server's fingerprint, or empty unless it is reached over SSH.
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
	// testimony is nil if the witness was not asked, or did not answer.
	testimony Testimony
	asked     bool
	// onlyChecks stops a pull before it takes anything.
	onlyChecks bool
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
		if err = s.exchange(); err == nil {
			s.tellWitness()
		}
	}
	if failure.Refused.Is(err) && s.head.commit != s.state.Synced.Commit {
		if errors.Is(err, remote.ErrDenied) && s.shutsSelfOut() {
			return failure.Refused.Errorf("this device took its own access away, and the server no longer lets it in; check on another device that the change arrived")
		}
		s.state.Blocked = err.Error()
		return errors.Join(err, s.Place.WriteState(s.state))
	}
	return err
}

// shutsSelfOut reports whether this device's own commits take its place away. It then cannot ask whether its last push landed.
func (s *syncRun) shutsSelfOut() bool {
	excludes := func(mark gitstore.DateMark) bool {
		point, err := s.pointAt(mark)
		return err == nil && !point.Commit.IsZero() && !point.State.Bootstrap() && !point.State.Admits(s.state.Device, s.now())
	}
	return excludes(s.state.Verified) && !excludes(s.state.Synced)
}

func (s *syncRun) exchange() error {
	// After a change the server has usually not moved, and one command does.
	if !s.options.Upkeep && !s.state.Contradicted && s.head.commit != s.serverTip && s.push() == nil {
		// A witness is asked afterwards, so that a dead one holds no change back.
		if setting, _ := s.WitnessSetting(); setting == nil {
			return nil
		}
	}
	var refusal error
	for race := range maxRaces {
		before := s.serverTip
		if err := s.pull(); err != nil {
			return err
		}
		// A push that lost a race is refused too, but then the server has moved.
		if refusal != nil && s.serverTip == before {
			if !blamesClock(refusal) {
				return refusal
			}
			if redated, err := s.redateHistory(); err != nil || !redated {
				return errors.Join(refusal, err)
			}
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
	s.askWitness()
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
	if err := s.checkTestimony(theirs); err != nil || s.onlyChecks {
		return err
	}
	local, base, err := s.commitsSince(s.head.commit, onServer)
	if err != nil {
		return err
	}
	if base == tip.Commit && !slices.ContainsFunc(local, s.isEarly) {
		return s.recordSynced(markOf(theirs))
	}
	received, _, err := s.commitsSince(tip.Commit, map[gitstore.ID]bool{base: true})
	if err != nil {
		return err
	}
	s.result.Received += len(received)
	return s.integrate(base, theirs, local)
}
