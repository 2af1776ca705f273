package vault

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/gitstore/checkout"
	"github.com/relicario-vault/relicario/internal/home"
)

// DefaultName is that of a personal vault that was given none.
const DefaultName = "personal"

// adoptedPrefix starts the name of a place whose checkout was made elsewhere. No chosen name can.
const adoptedPrefix = "_"

// A Known vault is one that this device holds.
type Known struct {
	home.Place
	home.State
}

// Vaults lists the vaults in the home. One whose state is damaged counts as personal, and opening it says so.
func (e Env) Vaults() ([]Known, error) {
	places, err := e.Ring.Home.Places()
	var known []Known
	for _, place := range places {
		if !strings.HasPrefix(place.Name, adoptedPrefix) {
			state, _ := place.ReadState()
			known = append(known, Known{place, state})
		}
	}
	return known, err
}

// Choose picks a vault by its name or its checkout's folder. Without either it
// picks the personal vault, or with wantOrg the only org.
func (e Env) Choose(ctx context.Context, nameOrDir string, wantOrg bool) (home.Place, error) {
	known, err := e.Vaults()
	if err != nil {
		return home.Place{}, err
	}
	if nameOrDir != "" {
		return e.chooseNamed(ctx, nameOrDir, known)
	}
	fitting := slices.DeleteFunc(slices.Clone(known), func(k Known) bool { return k.Org != wantOrg })
	if len(fitting) == 0 && !wantOrg {
		fitting = known // Someone who is only in an org can leave out the word.
	}
	if i := slices.IndexFunc(fitting, func(k Known) bool { return k.Name == DefaultName && !k.Org }); i >= 0 {
		return fitting[i].Place, nil
	}
	switch {
	case len(fitting) == 1:
		return fitting[0].Place, nil
	case len(fitting) > 1:
		return home.Place{}, failure.Ambiguous.Errorf("choose a vault with --vault or RELICARIO_VAULT: %s", namesOf(fitting))
	case wantOrg:
		return home.Place{}, failure.NotFound.Errorf("this device has no org; create one with relicario org init, or join one with relicario clone")
	}
	return home.Place{}, failure.NotFound.Errorf("this device has no vault; create one with relicario init, or join one with relicario clone")
}

func namesOf(known []Known) string {
	var names []string
	for _, k := range known {
		names = append(names, k.Name)
	}
	return strings.Join(names, ", ")
}

func (e Env) chooseNamed(ctx context.Context, nameOrDir string, known []Known) (home.Place, error) {
	if i := slices.IndexFunc(known, func(k Known) bool { return k.Name == nameOrDir }); i >= 0 {
		return known[i].Place, nil
	}
	wanted, err := os.Stat(filepath.Join(nameOrDir, ".git"))
	if err != nil {
		return home.Place{}, failure.NotFound.Errorf("%q is neither a vault's name nor a checkout; this device has: %s", nameOrDir, cmp.Or(namesOf(known), "none"))
	}
	for _, k := range known {
		if git, err := os.Stat(filepath.Join(k.Checkout(), ".git")); err == nil && os.SameFile(git, wanted) {
			return k.Place, nil
		}
	}
	return e.adopt(ctx, nameOrDir)
}

// adopt gives a checkout that was made elsewhere a place for its pins. It is
// verified in full the first time, and its git configuration is left alone.
func (e Env) adopt(ctx context.Context, dir string) (home.Place, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return home.Place{}, err
	}
	sum := sha256.Sum256([]byte(dir))
	name := fmt.Sprintf("%s%x", adoptedPrefix, sum[:6])
	if _, err := os.Stat(e.Ring.Home.Place(name).Dir); err == nil {
		return e.Ring.Home.Place(name), nil
	}
	staged, err := e.Ring.Home.Stage(name)
	if err != nil {
		return home.Place{}, err
	}
	defer os.RemoveAll(staged.Dir)
	repo, err := checkout.Open(dir)
	if err != nil {
		return home.Place{}, err
	}
	defer repo.Close()
	tip, err := repo.Ref(repo.Branch)
	if err != nil || tip.IsZero() {
		return home.Place{}, cmp.Or(err, failure.NotFound.Errorf("%s has no commits", dir))
	}
	v := e.newVault(ctx, staged, home.State{}, repo)
	point, _, err := v.verifySince(gitstore.DateMark{}, tip)
	if err != nil {
		return home.Place{}, err
	}
	v.state.Org, v.state.Verified, v.state.CheckedOut = point.State.IsOrg(), markOf(point), tip
	if err := errors.Join(v.followTracking(), os.Symlink(dir, staged.Checkout()), staged.WriteState(v.state)); err != nil {
		return home.Place{}, err
	}
	return e.Ring.Home.Commit(staged)
}
