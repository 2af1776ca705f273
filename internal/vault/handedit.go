package vault

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
)

// A handEdit is a policy file that differs from the version that it was written from.
type handEdit struct {
	path    string
	base    gitstore.ID
	content []byte
}

func (v *Vault) handEdits() ([]handEdit, error) {
	written, err := v.viewAt(v.state.CheckedOut)
	if err != nil {
		return nil, err
	}
	var edits []handEdit
	for _, path := range v.policyPaths() {
		content, present, readErr := v.repo.WorkingFile(path)
		base, baseErr := written.id(path)
		committed, headErr := v.head.id(path)
		if err := errors.Join(readErr, baseErr, headErr); err != nil {
			return nil, err
		}
		if older, noted := v.state.Edited[path]; noted && present != committed {
			base = older
		}
		// A missing file is more likely an accident than a decision to drop all of its entries.
		if present != base && present != committed && !present.IsZero() {
			edits = append(edits, handEdit{path, base, content})
		}
	}
	return edits, nil
}

// HandEdits lists the policy files that were edited in the checkout.
func (v *Vault) HandEdits() ([]string, error) {
	edits, err := v.handEdits()
	var paths []string
	for _, e := range edits {
		paths = append(paths, e.path)
	}
	return paths, err
}

// commitHandEdits replays the edits like a commit, since the branch may have moved under them.
func (v *Vault) commitHandEdits() error {
	edits, err := v.handEdits()
	if err != nil || len(edits) == 0 {
		return err
	}
	base, ours := &view{v: v, tree: v.head.tree}, &view{v: v, tree: v.head.tree}
	var paths []string
	for _, e := range edits {
		if id := (gitstore.Object{Kind: gitstore.KindBlob, Data: e.content}).ID(); slices.Contains(v.state.Distrusted, id) {
			return failure.Corrupt.Errorf("%s is as a refused commit left it, and was not committed; undo it with git restore in %s\n"+
				"If the edit is your own, change the file in any way, and sync again", e.path, v.Place.Path())
		}
		paths = append(paths, e.path)
		base.link(e.path, e.base)
		if err := ours.put(e.path, e.content); err != nil {
			return err
		}
	}
	what := strings.Join(paths, ", ")
	err = v.checkKeyUntouched(base, ours)
	if err == nil {
		err = v.changeLocked(func(draft *view) (string, error) { return "edit " + what, v.scheme.replayPolicy(base, ours, draft) })
	}
	if err != nil {
		return fmt.Errorf("the edit of %s was not committed, and nothing was synced: %w\nMend it in %s, or undo it there with git restore", what, err, v.Place.Path())
	}
	for _, path := range paths {
		id, err := v.head.id(path)
		if err == nil {
			err = v.repo.RestoreFile(path, id)
		}
		if err != nil {
			return err
		}
		delete(v.state.Edited, path)
	}
	v.notef("Committed your edit of %s.", what)
	return v.Place.WriteState(v.state)
}

func (v *Vault) checkKeyUntouched(base, ours *view) error {
	if v.IsOrg() {
		return nil
	}
	was, baseErr := base.epoch()
	now, err := ours.epoch()
	if err == nil && baseErr == nil && (was.ID() != now.ID() || was.Params.FactorCheck != now.Params.FactorCheck) {
		err = errors.New("with other costs, salt or check, the passphrase would no longer open the vault; relicario rekey changes them")
	}
	return failure.Refused.Wrap(cmp.Or(baseErr, err))
}
