package app

import (
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/itempart"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// NeedsReprompt reports whether an item is marked so that each use of its secrets takes [Vault.ProveUser].
func NeedsReprompt(item *vaultfmt.Item) bool { return itempart.NeedsReprompt(item) }

// A Prompter puts questions to a person. A function that is left out counts as a no.
type Prompter struct {
	Passphrase func(prompt string) (string, error)
	Confirm    func(question string) bool
}

// ProveUser asks for the passphrase now and checks it, whatever the agent or the session holds. That is a personal
// vault's own, or the one of an org's device key. If that key has none, it asks for a yes. Purpose is a sentence to show.
// It asks once, and the vault stays free meanwhile. A wrong or missing answer is of kind Locked.
func (v *Vault) ProveUser(p Prompter, purpose string) (byPassphrase bool, err error) {
	hasPassphrase, err := v.HasPassphrase()
	if err != nil {
		return false, err
	}
	if !hasPassphrase {
		if p.Confirm == nil || !p.Confirm(purpose+"\nAllow that?") {
			return false, failure.Locked.Errorf("that was not allowed")
		}
		return false, v.CheckOpen()
	}
	if p.Passphrase == nil {
		return false, failure.Locked.Errorf("that takes the passphrase, and nobody is there to ask")
	}
	prompt := fmt.Sprintf("Passphrase of %q", v.Name())
	if v.IsOrg() {
		prompt = "Passphrase of this device's key"
	}
	passphrase, err := p.Passphrase(purpose + "\n" + prompt)
	if err != nil {
		return false, failure.Locked.Errorf("%w", err)
	}
	right, err := Get(v, func(core *vault.Vault) (bool, error) { return core.IsPassphrase(passphrase) })
	if err == nil && !right {
		err = ErrWrongPassphrase
	}
	return err == nil, err
}

// ErrWrongPassphrase is in the error of [Vault.ProveUser] if asking again may help.
var ErrWrongPassphrase = failure.Locked.Errorf("wrong passphrase")

// HasPassphrase reports whether [Vault.ProveUser] would ask for one, and not for a yes.
func (v *Vault) HasPassphrase() (bool, error) { return Get(v, (*vault.Vault).HasPassphrase) }

// Reprompt comes before a single command uses the secrets of items, and does nothing unless one is marked.
// A passphrase that the session was told counts as the answer, so a front end that stays open calls ProveUser instead.
// So does a key that has none and is not just with the agent, if nobody is there to say yes.
func (v *Vault) Reprompt(items ...*vaultfmt.Item) error {
	at := slices.IndexFunc(items, NeedsReprompt)
	if at < 0 || v.proven.Load() {
		return nil
	}
	// A command that goes on after a refusal, to list all that fails, must not ask again and again.
	if refusal := v.refusal.Load(); refusal != nil {
		return *refusal
	}
	if err := v.proveOnce(printable.Clip(items[at].Title, 100)); err != nil {
		v.refusal.Store(&err)
		return err
	}
	v.proven.Store(true)
	return nil
}

// SkipReprompts follows a [Vault.ProveUser] that has succeeded. Reprompt then asks nothing more of this Vault.
func (v *Vault) SkipReprompts() { v.proven.Store(true) }

func (v *Vault) proveOnce(title string) error {
	options := v.session.Options()
	hasPassphrase, err := v.HasPassphrase()
	if err != nil {
		return err
	}
	canAsk := options.AskPassphrase != nil
	if hasPassphrase || !canAsk {
		if answered, err := Get(v, (*vault.Vault).OpensWithoutAgent); answered || err != nil {
			return err
		}
	}
	marked := fmt.Sprintf("%q is marked for re-prompt", title)
	switch {
	case canAsk:
	case !hasPassphrase:
		return remedy.AnswerWithKey.For(failure.Locked.Errorf("%s, and a key that only the agent holds does not open it", marked))
	case v.session.HasPassphrase():
		return fmt.Errorf("%s: %w", marked, ErrWrongPassphrase)
	default:
		return remedy.AnswerReprompt.For(failure.Locked.Errorf("%s, so it takes the passphrase even while the vault is unlocked", marked))
	}
	var typed string
	ask := func(prompt string) (_ string, err error) {
		typed, err = options.AskPassphrase(prompt)
		return typed, err
	}
	byPassphrase, err := v.ProveUser(Prompter{Passphrase: ask, Confirm: options.ConfirmUse}, marked+".")
	if byPassphrase {
		// It may be the answer for another vault too.
		v.session.Learn(typed)
	}
	return err
}

// RepromptPast is Reprompt for an item's history. Its newest readable version decides, also once it is purged or damaged.
func (v *Vault) RepromptPast(e *Entry) error {
	if item, err := v.Item(e); err == nil && item != nil {
		return v.Reprompt(item)
	}
	versions, err := v.Versions(e)
	if err != nil {
		return err
	}
	return v.Reprompt(NewestItem(versions))
}

// NewestItem is that of the last version which can be read, or nil.
func NewestItem(versions []Version) *vaultfmt.Item {
	for _, version := range slices.Backward(versions) {
		if version.Item != nil {
			return version.Item
		}
	}
	return nil
}

var errUnproven = failure.Locked.Errorf("an item is marked for re-prompt")

// WithReprompt is Reprompt for work that meets its items only while it holds the vault. Work hands each
// to admit before it has any effect, and returns that error. It is then run again, once the user has answered.
func (v *Vault) WithReprompt(work func(admit func(*vaultfmt.Item) error) error) error {
	var marked *vaultfmt.Item
	admit := func(item *vaultfmt.Item) error {
		if v.proven.Load() || !NeedsReprompt(item) {
			return nil
		}
		marked = item
		return errUnproven
	}
	err := work(admit)
	if marked == nil {
		return err
	}
	if err := v.Reprompt(marked); err != nil {
		return err
	}
	return work(admit)
}

// EditWithReprompt is Edit, with [Vault.Reprompt] if the change takes the mark off. Change may be called twice.
func (v *Vault) EditWithReprompt(e *Entry, change func(*Draft) error) error {
	return v.WithReprompt(func(admit func(*vaultfmt.Item) error) error {
		return v.Edit(e, func(d *Draft) error {
			if !NeedsReprompt(d.Item) {
				return change(d)
			}
			before := d.Clone()
			if err := change(d); err != nil || NeedsReprompt(d.Item) {
				return err
			}
			return admit(before)
		})
	})
}
