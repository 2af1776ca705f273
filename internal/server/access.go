package server

import (
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/server/datadir"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// access answers whether a key may reach a vault, from the vault's own tip.
type access struct {
	data     datadir.Dir
	operator *operatorList

	mu     sync.Mutex
	vaults map[datadir.Vault]*watchedVault
}

// A watchedVault is the policy of a vault in recent use.
type watchedVault struct {
	// loading keeps a slow reader from storing an older tip over a newer one.
	loading sync.Mutex
	policy  atomic.Pointer[policy]
	// used is guarded by access.mu.
	used time.Time
}

// A policy is who may reach a vault as of one tip.
type policy struct {
	vault  datadir.Vault
	tip    gitstore.Point
	loaded time.Time
	// earlier is the policy before the last push, without an earlier of its own.
	earlier *policy
}

func (p *policy) admits(key vaultfmt.PublicKey, now time.Time) bool {
	if p.tip.Commit.IsZero() || p.tip.State.Bootstrap() {
		return key == p.vault.Creator
	}
	return p.tip.State.Admits(key, now.Unix())
}

func newAccess(data datadir.Dir, log *slog.Logger) (*access, error) {
	operator := &operatorList{path: data.RevokedPath(), log: log}
	if _, err := operator.reload(); err != nil {
		return nil, fmt.Errorf("%w\nThe server does not start without its list of revoked keys. Mend the file.", err)
	}
	return &access{data: data, operator: operator, vaults: map[datadir.Vault]*watchedVault{}}, nil
}

var (
	errOperatorRevoked = errors.New("the operator has revoked the key")
	errNotListed       = errors.New("the vault does not list the key, or has revoked it")
)

// check returns the vault if key may reach it. The error is for the log alone.
func (a *access) check(key vaultfmt.PublicKey, name string) (datadir.Vault, error) {
	if a.operatorRevoked(key) {
		return datadir.Vault{}, errOperatorRevoked
	}
	vault, err := a.data.Vault(name)
	if err != nil {
		return datadir.Vault{}, err
	}
	p, err := a.load(vault)
	if err == nil && !p.admits(key, time.Now()) {
		err = errNotListed
	}
	return vault, err
}

func (a *access) operatorRevoked(key vaultfmt.PublicKey) bool {
	return revokedBy(a.operator.current(), key, time.Now())
}

func (a *access) watch(vault datadir.Vault) *watchedVault {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.vaults[vault] == nil {
		a.vaults[vault] = &watchedVault{}
	}
	a.vaults[vault].used = time.Now()
	return a.vaults[vault]
}

// load looks at the vault's branch, and reads the policy again if that has moved.
func (a *access) load(vault datadir.Vault) (*policy, error) {
	w := a.watch(vault)
	w.loading.Lock()
	defer w.loading.Unlock()
	_, tip, err := vault.Repo().Branch()
	if err != nil {
		return nil, err
	}
	known := w.policy.Load()
	if known != nil && known.tip.Commit == tip {
		return known, nil
	}
	p := &policy{vault: vault, loaded: time.Now()}
	if !tip.IsZero() {
		objects := vault.Repo().Objects()
		defer objects.Close()
		if p.tip, err = gitstore.NewReader(objects).Resume(tip); err != nil {
			return nil, err
		}
	}
	if known != nil {
		p.earlier = &policy{vault: vault, tip: known.tip}
	}
	w.policy.Store(p)
	return p, nil
}

// A review is one pass over the open connections. It reads no repository.
type review struct {
	access  *access
	now     time.Time
	revoked []vaultfmt.Revocation
	// policies has nil for a vault that is gone.
	policies map[datadir.Vault]*policy
	// changed holds the policies that a push has just replaced.
	changed []*policy
}

func (a *access) review() *review {
	r := &review{access: a, now: time.Now(), revoked: a.operator.current(), policies: map[datadir.Vault]*policy{}}
	a.mu.Lock()
	defer a.mu.Unlock()
	for _, w := range a.vaults {
		if p := w.policy.Load(); p != nil && p.earlier != nil && r.now.Sub(p.loaded) < 2*sweepInterval {
			r.changed = append(r.changed, p)
		}
	}
	return r
}

// lost reports whether a connection that has reached the given vaults must end.
func (r *review) lost(key vaultfmt.PublicKey, vaults []datadir.Vault, opened time.Time) bool {
	if revokedBy(r.revoked, key, r.now) {
		return true
	}
	for _, vault := range vaults {
		if p := r.policy(vault); p == nil || !p.admits(key, r.now) {
			return true
		}
	}
	// A connection that is busy with other vaults is left alone. Otherwise anyone
	// could cut it, by listing its key in a vault of their own and revoking it.
	return len(vaults) == 0 && slices.ContainsFunc(r.changed, func(p *policy) bool {
		return opened.Before(p.loaded) && p.earlier.admits(key, r.now) && !p.admits(key, r.now)
	})
}

func (r *review) policy(vault datadir.Vault) *policy {
	p, looked := r.policies[vault]
	if !looked {
		if present, err := r.access.data.Vault(vault.Name); err == nil && present == vault {
			p = r.access.watch(vault).policy.Load()
		}
		r.policies[vault] = p
	}
	return p
}

// done forgets the vaults that nobody has used for a while.
func (r *review) done() {
	r.access.mu.Lock()
	defer r.access.mu.Unlock()
	maps.DeleteFunc(r.access.vaults, func(_ datadir.Vault, w *watchedVault) bool { return r.now.Sub(w.used) > time.Minute })
}
