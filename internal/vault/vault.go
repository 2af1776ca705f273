// Package vault is an open vault, personal or org: it reads, changes, merges and
// syncs. The commit is the truth, and the working files only mirror it. Every
// commit, made here or fetched, passes the rules before anything is read from it.
package vault

import (
	"context"
	"crypto/ed25519"
	"fmt"
	"time"

	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/gitstore/checkout"
	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An Env is what a vault needs from the command that opens it.
type Env struct {
	Ring *keyring.Ring
	// KeyFile, if set, is used in place of the second factor that the vault remembers.
	KeyFile string
	// Notify gets what the user should be told, beside the command's result.
	Notify func(message string)
	// Progress hears of long work, from several goroutines.
	Progress func(what string, done, total int)
	Now      func() time.Time
	// Witness, if set, is asked and told by each sync of a vault that names one.
	Witness Witness
}

// A Vault is open for one command, and one goroutine uses it at a time.
type Vault struct {
	Env
	Place home.Place

	ctx    context.Context
	state  home.State
	repo   *checkout.Repo
	reader *gitstore.Reader
	scheme scheme
	// head is the branch's tip, which has passed the rules.
	head        *view
	index       *index
	wasUnlocked bool
}

// A scheme is what differs between a personal vault and an org.
type scheme interface {
	// unlock makes w's keys available, and may ask for a passphrase.
	unlock(w *view) error
	// key returns the key of a collection's blobs as of w, and never asks.
	// The collection is empty in a personal vault, and for an org's manifest.
	key(w *view, collection string) (vaultfmt.Key, error)
	// indexSecret gives a secret for the local index, and a stamp that changes whenever w's keys may have.
	indexSecret(w *view) (secret []byte, stamp string, err error)
	// collections lists where items can lie, and whether this device is shown each.
	collections(w *view) (map[string]bool, error)
	manifest(w *view, entries []*Entry) ([]byte, error)
	// prepareMerge comes before the branch moves from ours to theirs, whose common
	// ancestor is base. The function that it returns is run afterwards.
	prepareMerge(base, ours, theirs *view, options SyncOptions) (func() error, error)
	// replayPolicy does to the draft what ours did to base's policy and keys.
	replayPolicy(base, ours, draft *view) error
	// beforeWriting commits, on top of tip, whatever must come before a secret is written.
	beforeWriting(tip gitstore.Point) (gitstore.Point, error)
	// takesAccess reports whether a commit revoked or removed someone, or changed a key.
	takesAccess(before, after *view) (bool, error)
	// upkeep commits what has fallen due. It runs under the lock.
	upkeep() error
	// warnings is what status says of this kind of vault alone.
	warnings() ([]string, error)
}

// Open opens a vault, having verified whatever was committed since it was last opened.
func (e Env) Open(ctx context.Context, place home.Place) (*Vault, error) {
	return e.OpenToSync(ctx, place, SyncOptions{})
}

// OpenToSync is Open, but mends a local branch that was rewound or breaks the rules, if the options say how.
func (e Env) OpenToSync(ctx context.Context, place home.Place, options SyncOptions) (*Vault, error) {
	state, err := place.ReadState()
	if err != nil {
		return nil, err
	}
	repo, err := checkout.Open(place.Checkout())
	if err != nil {
		return nil, err
	}
	v := e.newVault(ctx, place, state, repo)
	tip, err := repo.Ref(repo.Branch)
	if err == nil && !tip.IsZero() && tip == state.Verified.Commit && tip == state.CheckedOut {
		v.head, err = v.viewAt(tip)
	} else if err == nil {
		err = v.lockedWith(options, func() error { return nil })
	}
	if err != nil {
		v.Close()
		return nil, err
	}
	return v, nil
}

func (e Env) newVault(ctx context.Context, place home.Place, state home.State, repo *checkout.Repo) *Vault {
	v := &Vault{Env: e, Place: place, ctx: ctx, state: state, repo: repo, reader: gitstore.NewReader(repo)}
	v.chooseScheme()
	return v
}

func (v *Vault) chooseScheme() {
	if v.scheme = (&personal{Vault: v}); v.IsOrg() {
		v.scheme = &team{Vault: v, unwrapped: map[gitstore.ID]vaultfmt.Key{}, warned: map[string]bool{}}
	}
}

// Close releases the repository.
func (v *Vault) Close() {
	v.dropIndex()
	v.repo.Close()
}

// IsOrg reports whether the vault is an org.
func (v *Vault) IsOrg() bool { return v.state.Org }

// Unlock gets the keys that reading takes, and may ask for the passphrase.
func (v *Vault) Unlock() error {
	err := v.scheme.unlock(v.head)
	v.wasUnlocked = err == nil
	return err
}

// UnlockToWrite gets the device key too.
func (v *Vault) UnlockToWrite() error {
	if err := v.Unlock(); err != nil {
		return err
	}
	_, err := v.deviceKey()
	return err
}

// SealDevice has the vault's present passphrase open the device key, and no earlier one.
func (v *Vault) SealDevice() error {
	if err := v.UnlockToWrite(); err != nil {
		return err
	}
	return v.locked(v.resealDevice)
}

func (v *Vault) deviceKey() (ed25519.PrivateKey, error) {
	// A checkout that was made elsewhere may have come before any device key.
	if v.state.Device == (vaultfmt.PublicKey{}) {
		device, err := v.Ring.Home.DefaultDevice()
		if err != nil {
			return nil, err
		}
		v.state.Device = device.Key
	}
	return v.Ring.DeviceKey(v.state.Device, v.Place.Name)
}

// locked runs work with other commands kept out, on the branch as it is by then.
func (v *Vault) locked(work func() error) error { return v.lockedWith(SyncOptions{}, work) }

func (v *Vault) lockedWith(options SyncOptions, work func() error) error {
	waiting := time.AfterFunc(3*time.Second, func() { v.Notify("Waiting for another relicario command on this vault to finish.") })
	lock, err := safefile.WaitLock(v.ctx, v.Place.Dir)
	if waiting.Stop(); err != nil {
		return err
	}
	defer lock.Release()
	if v.state, err = v.Place.ReadState(); err != nil {
		return err
	}
	if err := v.settle(options); err != nil {
		return err
	}
	return work()
}

func (v *Vault) now() int64 { return v.Now().Unix() }

func (v *Vault) notef(format string, args ...any) { v.Notify(fmt.Sprintf(format, args...)) }

func (v *Vault) progress(what string) func(done, total int) {
	return func(done, total int) { v.Progress(what, done, total) }
}
