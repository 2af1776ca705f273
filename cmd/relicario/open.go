package main

import (
	"cmp"
	"os"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/vault"
)

// onVault is the work of a command that needs its vault open.
func onVault(work func(*run, *vault.Vault) error) func(*run) error {
	return func(r *run) error {
		v, err := r.open(vault.SyncOptions{})
		if err != nil {
			return err
		}
		defer v.Close()
		return work(r, v)
	}
}

func (r *run) underOrg() bool { return strings.HasPrefix(r.cmd.CommandPath(), "relicario org ") }

// namedVault is empty where the choice is left to the command.
func (r *run) namedVault() string { return cmp.Or(r.flag("vault"), os.Getenv("RELICARIO_VAULT")) }

func (r *run) choose() (home.Place, error) {
	// Only an org has collections. Copy has two vaults, and the flag may be about the other.
	wantOrg := r.underOrg() || r.flag("collection") != "" && r.cmd.Name() != "copy"
	return r.Choose(r.cmd.Context(), r.namedVault(), wantOrg)
}

func (r *run) open(options vault.SyncOptions) (*vault.Vault, error) {
	place, err := r.choose()
	if err != nil {
		return nil, err
	}
	state, _ := place.ReadState() // Opening reports a fault.
	r.inOrg = state.Org
	v, err := r.OpenToSync(r.cmd.Context(), place, options)
	if err == nil && r.underOrg() && !v.IsOrg() {
		v.Close()
		return nil, failure.Usage.Errorf("%q is a personal vault; name an org with --vault", place.Name)
	}
	return v, err
}
