package vault

import (
	"errors"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
)

// These refs keep git gc away from commits that are off the branch.
const (
	beforeSyncRef = "refs/relicario/before-sync"
	keptRefs      = "refs/relicario/kept/"
)

// pointAt returns the policy at a commit that was verified before. The zero mark gives the zero point.
func (v *Vault) pointAt(mark gitstore.DateMark) (gitstore.Point, error) {
	if mark.Commit.IsZero() {
		return gitstore.Point{}, nil
	}
	point, err := v.reader.Resume(mark.Commit)
	point.State = point.State.After(mark.Latest)
	return point, err
}

func markOf(p gitstore.Point) gitstore.DateMark {
	return gitstore.DateMark{Commit: p.Commit, Latest: p.State.Latest()}
}

// verifySince runs the rules from a trusted commit to a descendant, and returns
// the commits on the way, the trusted one included. From the zero mark, the
// history must start at the pinned first commit, if there is one yet.
func (v *Vault) verifySince(trusted gitstore.DateMark, tip gitstore.ID) (gitstore.Point, map[gitstore.ID]bool, error) {
	from, err := v.pointAt(trusted)
	if err != nil {
		return gitstore.Point{}, nil, err
	}
	if tip.IsZero() {
		return gitstore.Point{}, nil, gitstore.ErrNotDescendant
	}
	var first gitstore.ID
	seen := map[gitstore.ID]bool{trusted.Commit: true}
	end, err := v.reader.Verify(gitstore.Span{From: from, To: tip, Forward: true, Visit: func(c *gitstore.Commit, _ gitstore.Point) {
		if seen[c.ID] = true; first.IsZero() {
			first = c.ID
		}
		v.Progress("Verifying commits", len(seen), 0)
	}})
	switch refusal, refused := errors.AsType[*hooks.Refusal](err); {
	case refused:
		// The rule's own remedy is for the commit's author, and may be to sign it.
		refusal.Remedy = "unless you made this commit yourself, do not amend or sign it"
		err = failure.Corrupt.Wrap(err)
	case err != nil || !trusted.Commit.IsZero():
	case v.state.FirstCommit.IsZero():
		v.state.FirstCommit = first
	case !seen[v.state.FirstCommit]:
		err = failure.Corrupt.Errorf("this is another vault: its history starts at %s, and this one's at %s", first, v.state.FirstCommit)
	}
	return end, seen, err
}

// settle catches up with whatever moved the branch since the state was written: stock git, or a crash.
func (v *Vault) settle(options SyncOptions) error {
	tip, err := v.repo.Ref(v.repo.Branch)
	if err != nil {
		return err
	}
	if tip != v.state.Verified.Commit {
		if tip, err = v.adoptTip(tip, options); err != nil {
			return err
		}
	}
	if v.head == nil || v.head.commit != tip {
		if v.head, err = v.viewAt(tip); err != nil {
			return err
		}
	}
	if v.state.CheckedOut != tip {
		v.finishMove()
	}
	return nil
}

// adoptTip verifies a tip that this client did not record, and returns where the branch ends up.
func (v *Vault) adoptTip(tip gitstore.ID, options SyncOptions) (gitstore.ID, error) {
	pinned := v.state.Verified.Commit
	end, _, err := v.verifySince(v.state.Verified, tip)
	offBranch := errors.Is(err, gitstore.ErrNotDescendant)
	if offBranch && !v.state.Synced.Commit.IsZero() {
		// Commits that the server never had are the user's to amend or rebase.
		end, _, err = v.verifySince(v.state.Synced, tip)
	}
	if errors.Is(err, gitstore.ErrNotDescendant) && options.accepts(tip) {
		if end, _, err = v.verifySince(gitstore.DateMark{}, tip); err == nil {
			v.state.Synced = gitstore.DateMark{}
		}
	}
	switch {
	case err != nil && options.Repair && !pinned.IsZero():
		return pinned, v.returnToPin(tip)
	case errors.Is(err, gitstore.ErrNotDescendant):
		return tip, failure.Corrupt.Errorf("the vault's checkout was rewound or has forked: it is at %s, which does not descend from the verified %s\n"+
			"To go back to that, run relicario sync --repair. If you meant this, run relicario sync --accept %.12s", tip, pinned, tip)
	case err != nil:
		v.distrustPolicy(tip)
		return tip, failure.Corrupt.Errorf("the vault's checkout is at %s, which cannot be trusted: %w\n"+
			"To go back to the last verified commit, run relicario sync --repair", tip, err)
	}
	if interrupted, _ := v.repo.Ref(beforeSyncRef); offBranch && interrupted != pinned {
		if err := v.shelveDropped(tip); err != nil {
			return tip, err
		}
	}
	v.state.Verified = markOf(end)
	return tip, v.followTracking()
}

// distrustPolicy notes an untrusted tip's policy files, which a git reset may leave in the checkout.
func (v *Vault) distrustPolicy(tip gitstore.ID) {
	w, err := v.viewAt(tip)
	if err != nil {
		return
	}
	for _, path := range v.policyPaths() {
		if id, _ := w.id(path); !id.IsZero() && !slices.Contains(v.state.Distrusted, id) {
			v.state.Distrusted = append(v.state.Distrusted, id)
		}
	}
	_ = v.Place.WriteState(v.state) // The caller has a graver error to report.
}

// shelveDropped keeps the commits that stock git took off the branch. One whose
// message is among those that took their place was only rebased or amended.
func (v *Vault) shelveDropped(tip gitstore.ID) error {
	present, _, err := v.commitsSince(tip, map[gitstore.ID]bool{v.state.Synced.Commit: true})
	if err != nil {
		return err
	}
	onBranch, messages := map[gitstore.ID]bool{v.state.Synced.Commit: true}, map[string]int{}
	for _, c := range present {
		onBranch[c.ID] = true
	}
	dropped, base, err := v.commitsSince(v.state.Verified.Commit, onBranch)
	for _, c := range present[slices.IndexFunc(present, func(c *gitstore.Commit) bool { return c.ID == base })+1:] {
		message, _ := gitstore.Message(v.repo, c.ID)
		messages[message]++
	}
	for _, c := range dropped {
		message, _ := gitstore.Message(v.repo, c.ID)
		if messages[message]--; messages[message] < 0 && err == nil {
			err = v.shelve(c.ID, "git took this commit off the branch")
			v.notef("Git took the commit %.12s (%s) off the branch, so it is not in force. relicario refused keeps it.", c.ID, message)
		}
	}
	return errors.Join(err, v.keep(v.state.Verified.Commit))
}

func (v *Vault) keep(commit gitstore.ID) error {
	return v.repo.SetRef(keptRefs+commit.String(), commit)
}

// returnToPin takes the branch back from a tip that cannot be trusted. The
// working files go back first, lest they pass for hand edits and be signed.
func (v *Vault) returnToPin(untrusted gitstore.ID) error {
	pinned, err := v.viewAt(v.state.Verified.Commit)
	if err != nil {
		return err
	}
	v.state.Edited = nil
	if from, err := v.viewAt(untrusted); err == nil {
		if err := errors.Join(v.keep(untrusted), v.updateFiles(from.tree, pinned.tree)); err != nil {
			return err
		}
		v.notef("The checkout is back at %.12s. What it held is kept as %s%s.", pinned.commit, keptRefs, untrusted)
	}
	for _, path := range v.policyPaths() {
		id, err := pinned.id(path)
		if err == nil {
			err = v.repo.RestoreFile(path, id)
		}
		if err != nil {
			return err
		}
	}
	v.state.Edited = nil
	return errors.Join(v.repo.MoveBranch(untrusted, pinned.commit), v.Place.WriteState(v.state))
}

// followTracking learns how far a stock git pull or push has seen the server.
func (v *Vault) followTracking() error {
	seen, err := v.repo.Ref(v.repo.Tracking())
	if err != nil || seen.IsZero() || seen == v.state.Synced.Commit {
		return err
	}
	local, _, err := v.commitsSince(v.state.Verified.Commit, map[gitstore.ID]bool{v.state.Synced.Commit: true})
	if i := slices.IndexFunc(local, func(c *gitstore.Commit) bool { return c.ID == seen }); i >= 0 {
		for _, c := range local[:i+1] {
			v.state.Synced = gitstore.DateMark{Commit: c.ID, Latest: max(v.state.Synced.Latest, c.Date)}
		}
	}
	return err
}

// commitsSince lists, oldest first, the commits from tip back to base, which is the first that known holds.
func (v *Vault) commitsSince(tip gitstore.ID, known map[gitstore.ID]bool) (commits []*gitstore.Commit, base gitstore.ID, err error) {
	for c, err := range gitstore.Ancestry(v.repo, tip) {
		if err != nil {
			return nil, base, err
		}
		if known[c.ID] {
			base = c.ID
			break
		}
		commits = append(commits, c)
	}
	slices.Reverse(commits)
	return commits, base, nil
}

// unpushed lists the commits that the server is not known to have.
func (v *Vault) unpushed() ([]*gitstore.Commit, error) {
	commits, _, err := v.commitsSince(v.head.commit, map[gitstore.ID]bool{v.state.Synced.Commit: true})
	return commits, err
}

// namesCommit reports whether text is the start of a commit's id, and long enough to mean it.
func namesCommit(text string, id gitstore.ID) bool {
	return len(text) >= 7 && strings.HasPrefix(id.String(), strings.ToLower(text))
}
