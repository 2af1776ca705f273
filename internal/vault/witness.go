package vault

import (
	"bytes"
	"cmp"
	"context"
	"crypto/ed25519"
	"maps"
	"slices"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/printable"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Witness is a second server, which keeps what each device says the vault's tip is.
type Witness interface {
	Ask(context.Context, Witnessed) (Testimony, error)
	// Tell does nothing if the tip was told before. Login gets a ticket from the vault's server.
	Tell(ctx context.Context, w Witnessed, tip gitstore.ID, login func() ([]byte, error)) error
}

// Testimony gives the tips that a key has provably stated.
type Testimony func(vaultfmt.PublicKey) []gitstore.ID

// Witnessed is what a Witness needs to know of the vault.
type Witnessed struct {
	WitnessSetting
	Place       home.Place
	FirstCommit gitstore.ID
	Device      ed25519.PrivateKey
	// Down is set if the witness did not answer a moment ago.
	Down bool
}

// witnessed is nil without a witness.
func (s *syncRun) witnessed() *Witnessed {
	setting, err := s.WitnessSetting()
	if err != nil {
		s.notef("Warning: no witness was asked or told: %v", err)
	}
	if setting == nil || s.Witness == nil {
		return nil
	}
	device, _ := s.deviceKey() // The connection to the server took it already.
	return &Witnessed{*setting, s.Place, s.state.FirstCommit, device, s.asked && s.testimony == nil}
}

// askWitness comes before the fetch. A statement is made after its push, so an honest server then has every stated tip.
func (s *syncRun) askWitness() {
	if s.asked {
		return
	}
	if w := s.witnessed(); w != nil {
		var err error
		if s.testimony, err = s.Witness.Ask(s.ctx, *w); err != nil {
			s.notef("The witness could not be asked, so the server may be hiding changes unnoticed: %v", err)
		}
		s.asked = true
	}
}

func (s *syncRun) tellWitness() {
	if w := s.witnessed(); w != nil {
		if err := s.Witness.Tell(s.ctx, *w, s.state.Synced.Commit, s.remote.CairnLogin); err != nil && !w.Down {
			s.notef("The witness has not confirmed this change, and the next sync tells it again: %v", err)
		}
	}
}

// checkTestimony stops a sync whose server lacks a stated tip. A key counts if it is entitled before the server's
// new commits or after them, since a fork could revoke the very device that would give it away.
func (s *syncRun) checkTestimony(theirs gitstore.Point) error {
	if s.testimony == nil {
		return nil
	}
	pinned, err := s.pointAt(s.state.Synced)
	if err != nil {
		return err
	}
	stated := map[gitstore.ID]string{}
	for _, point := range []gitstore.Point{pinned, theirs} {
		keys, err := s.entitledAt(point)
		if err != nil {
			return err
		}
		for _, key := range keys {
			for _, tip := range s.testimony(key) {
				stated[tip] = point.State.Describe(key)
			}
		}
	}
	missing := maps.Clone(stated)
	maps.DeleteFunc(missing, func(tip gitstore.ID, _ string) bool { return slices.Contains(s.state.Witnessed, tip) })
	for c, err := range gitstore.Ancestry(s.repo, theirs.Commit) {
		if err != nil {
			return err
		}
		if delete(missing, c.ID); len(missing) == 0 {
			break
		}
	}
	byID := func(a, b gitstore.ID) int { return bytes.Compare(a[:], b[:]) }
	if len(missing) > 0 && !s.options.accepts(theirs.Commit) {
		tip := slices.MinFunc(slices.Collect(maps.Keys(missing)), byID)
		s.state.Contradicted = true
		_ = s.Place.WriteState(s.state) // There is a graver error to report.
		return failure.Corrupt.Errorf("the server is behind or has forked: it is at %s, and %s told the witness of %s, which is not in that history\n"+
			"It may be hiding a revocation, so nothing was taken from it, and further changes stay here. If it was restored from a backup, run relicario sync --repair on that device.\n"+
			"To go on knowingly, as when that device was stolen, run relicario sync --accept %.12[1]s", theirs.Commit, printable.Line(missing[tip]), tip)
	}
	settled := slices.SortedFunc(maps.Keys(stated), byID)
	if s.onlyChecks || slices.Equal(settled, s.state.Witnessed) && !s.state.Contradicted {
		return nil
	}
	s.state.Witnessed, s.state.Contradicted = settled, false
	return s.Place.WriteState(s.state)
}

func (v *Vault) entitledAt(point gitstore.Point) (keys []vaultfmt.PublicKey, err error) {
	if point.Commit.IsZero() {
		return nil, nil
	}
	if w := v.viewOf(point); v.IsOrg() {
		r, err := w.roster()
		if err != nil {
			return nil, err
		}
		for _, m := range r.members.List {
			keys = append(keys, m.Key)
		}
	} else {
		lists, err := w.deviceLists()
		if err != nil {
			return nil, err
		}
		for _, d := range lists.devices {
			keys = append(keys, d.Key)
		}
		for _, r := range lists.revoked {
			keys = append(keys, r.Key)
		}
	}
	return slices.DeleteFunc(keys, func(key vaultfmt.PublicKey) bool { return !point.State.Admits(key, v.now()) }), nil
}

// CheckWitness compares the server with the witness, if the vault has one, and leaves the branch alone.
// If either cannot be had, that is a notice.
func (v *Vault) CheckWitness() error {
	url, urlErr := v.RemoteURL()
	setting, err := v.WitnessSetting()
	if err := cmp.Or(err, urlErr); err != nil || setting == nil || url == "" {
		return err
	}
	s := &syncRun{Vault: v, onlyChecks: true}
	if s.remote, _, err = v.connect(url, ""); err == nil {
		defer s.remote.Close()
		err = v.locked(s.pull)
	}
	if err != nil && !failure.Corrupt.Is(err) {
		v.notef("The server was not compared with the witness: %v", err)
		return nil
	}
	return err
}
