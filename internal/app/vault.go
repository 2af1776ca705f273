package app

import (
	"context"
	"crypto/ed25519"
	"sync"
	"sync/atomic"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Vault is one of a session's vaults, as of the commit at which it was opened and whatever it has
// done since. Goroutines may share it, and take turns. Several may be open on one vault, so that
// reading need not wait for a sync. A function that is handed to a method must not call the Vault.
type Vault struct {
	// Notify gives notices about this vault.
	Notify advice.Notifier

	session *Session
	ctx     context.Context
	info    VaultInfo
	locks   int64
	quiet   atomic.Bool
	// caughtUp is set by SkipCatchUp.
	caughtUp atomic.Bool
	// One of these is set once Reprompt has had its answer.
	proven  atomic.Bool
	refusal atomic.Pointer[error]

	mu   sync.Mutex
	core *vault.Vault
}

// Open opens a vault, having verified whatever was committed since it was last opened. Ending ctx ends its work.
func (s *Session) Open(ctx context.Context, info VaultInfo) (*Vault, error) {
	return s.OpenToSync(ctx, info, SyncOptions{})
}

// OpenToSync is Open, but mends a vault that is damaged, was rewound or breaks the rules, if the options say how.
func (s *Session) OpenToSync(ctx context.Context, info VaultInfo, options SyncOptions) (*Vault, error) {
	return s.openWith(ctx, info, options, func(*vault.Env) {})
}

func (s *Session) openWith(ctx context.Context, info VaultInfo, options SyncOptions, adjust func(*vault.Env)) (*Vault, error) {
	v := &Vault{session: s, ctx: ctx, info: info, locks: s.locks.Load()}
	env := s.newEnv(info)
	adjust(&env)
	notify := env.Notify
	v.Notify = func(n advice.Notice) {
		if !v.quiet.Load() {
			notify(n)
		}
	}
	env.Notify = v.Notify
	if options.Repair {
		if err := v.mendFiles(); err != nil {
			return nil, v.scoped(err)
		}
	}
	place, err := s.device.Open(info.Name)
	if err != nil {
		return nil, v.scoped(err)
	}
	if v.core, err = vault.Open(ctx, env, place, options); err != nil {
		return nil, v.scoped(err)
	}
	// A state that was lost is known only now.
	v.info.State.Org = v.core.IsOrg()
	return v, nil
}

// Close releases the vault, and the keys that it has at hand.
func (v *Vault) Close() {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.core != nil {
		v.core.Close()
	}
	v.core = nil
}

// Session is the one that opened the vault.
func (v *Vault) Session() *Session { return v.session }

// CheckOpen fails once the vault is closed, or its session locked. What was read from it should then be dropped.
func (v *Vault) CheckOpen() error { return v.Use(func(*vault.Vault) error { return nil }) }

// Name is what the device calls the vault.
func (v *Vault) Name() string { return v.info.Name }

// IsOrg reports whether the vault is an org.
func (v *Vault) IsOrg() bool { return v.info.IsOrg() }

// scoped has an error's remedies apply to this vault.
func (v *Vault) scoped(err error) error {
	err = v.withMendRemedy(err)
	if v.IsOrg() {
		return advice.InOrg(err)
	}
	return err
}

var errClosed = failure.Locked.Errorf("the vault was closed or locked meanwhile")

// Use runs work on the core, with other goroutines kept out, and tells the listeners if that moved the branch.
// It is for the use cases in the folders below. A front end calls those, or the other methods.
func (v *Vault) Use(work func(*vault.Vault) error) error {
	moved, err := v.takeTurn(work)
	if moved {
		v.session.tellListeners(Change{Vault: v})
	}
	return v.scoped(err)
}

func (v *Vault) takeTurn(work func(*vault.Vault) error) (moved bool, err error) {
	v.mu.Lock()
	defer v.mu.Unlock()
	if v.core == nil || v.locks != v.session.locks.Load() {
		return false, errClosed
	}
	before := v.core.Tip()
	err = work(v.core)
	return v.core.Tip() != before, err
}

// UseQuietly is Use for work beside what the user asked for. It asks nothing, and gives no notice.
func (v *Vault) UseQuietly(work func(*vault.Vault) error) error {
	return v.Use(func(core *vault.Vault) error {
		defer core.Ring.StopAsking()()
		v.quiet.Store(true)
		defer v.quiet.Store(false)
		return work(core)
	})
}

// StopAsking has the vault do without a person from now on.
func (v *Vault) StopAsking() {
	_ = v.Use(func(core *vault.Vault) error { // A closed vault asks nothing either.
		core.Ring.StopAsking()
		return nil
	})
}

// Get is [Vault.Use] for work with a result.
func Get[T any](v *Vault, work func(*vault.Vault) (T, error)) (result T, err error) {
	err = v.Use(func(core *vault.Vault) (err error) {
		result, err = work(core)
		return err
	})
	return result, err
}

// peek reads what cannot fail while the vault is open. It is zero once that is closed.
func peek[T any](v *Vault, read func(*vault.Vault) T) T {
	result, _ := Get(v, func(core *vault.Vault) (T, error) { return read(core), nil })
	return result
}

// Fingerprint is short enough to read aloud, and the same on every device of one vault.
func (v *Vault) Fingerprint() string { return peek(v, (*vault.Vault).Fingerprint) }

// Tip is the last commit that the Vault has seen.
func (v *Vault) Tip() CommitID { return peek(v, (*vault.Vault).Tip) }

// IsStale reports whether another Vault or process has committed since.
func (v *Vault) IsStale() bool {
	latest := v.session.Info(v.Name()).State.Verified.Commit
	return !latest.IsZero() && latest != v.Tip()
}

// DeviceKey is the public key with which this device signs in the vault.
func (v *Vault) DeviceKey() vaultfmt.PublicKey { return peek(v, (*vault.Vault).DeviceKey) }

// PrivateKey is the other half of DeviceKey, and may take the passphrase.
func (v *Vault) PrivateKey() (ed25519.PrivateKey, error) { return Get(v, (*vault.Vault).PrivateKey) }

// Unlock gets the keys that reading takes, and may ask for the passphrase.
func (v *Vault) Unlock() error { return v.Use((*vault.Vault).Unlock) }

// UnlockToWrite gets the device key too.
func (v *Vault) UnlockToWrite() error { return v.Use((*vault.Vault).UnlockToWrite) }
