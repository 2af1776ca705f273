// Package keyring turns passphrases into keys, for one command. It takes a key
// from the agent where it can, tries every passphrase that it has been told
// before it asks, and asks for each at most once.
package keyring

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/agent"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Ring is the secrets that one command has. One goroutine uses it at a time.
type Ring struct {
	Home home.Home
	// Ask reads a passphrase at the terminal, and is nil without one.
	Ask func(prompt string) (string, error)
	// Judge, if set, hears of each new passphrase before it is confirmed.
	Judge func(passphrase string)

	passphrases []string
	secrets     map[string]agent.Secret
	// openedBy holds the passphrase that gave a secret, where one did.
	openedBy map[string]string
	// tried counts how many of the passphrases have failed for a secret.
	tried map[string]int
	asked map[string]bool
}

// New returns a ring that knows the given passphrases.
func New(h home.Home, passphrases ...string) *Ring {
	return &Ring{Home: h, passphrases: passphrases,
		secrets: map[string]agent.Secret{}, openedBy: map[string]string{}, tried: map[string]int{}, asked: map[string]bool{}}
}

// Agent is the home's agent, which may not be running.
func (r *Ring) Agent() agent.Client { return agent.Client{Socket: r.Home.Socket()} }

// HasPassphrase reports whether the ring was told any.
func (r *Ring) HasPassphrase() bool { return len(r.passphrases) > 0 }

// Learn adds a passphrase to those that are tried.
func (r *Ring) Learn(passphrase string) {
	if !slices.Contains(r.passphrases, passphrase) {
		r.passphrases = append(r.passphrases, passphrase)
	}
}

var (
	errLocked = failure.Locked.Errorf("the vault is locked; run relicario unlock at a terminal, or give --passphrase-file")
	errWrong  = failure.Locked.Errorf("wrong passphrase")
)

// Choose returns a passphrase for something new: the first that was given, or else one typed twice.
func (r *Ring) Choose(prompt string) (string, error) {
	if !r.HasPassphrase() {
		passphrase, err := r.AskTwice(prompt, "--passphrase-file")
		if err != nil {
			return "", err
		}
		r.Learn(passphrase)
	} else {
		r.Consider(r.passphrases[0])
	}
	return r.passphrases[0], CheckNew(r.passphrases[0])
}

// AskTwice reads a new passphrase at the terminal. Flag is the way to give it without one.
func (r *Ring) AskTwice(prompt, flag string) (string, error) {
	if r.Ask == nil {
		return "", failure.Locked.Errorf("there is no terminal at which to ask for a passphrase; give %s", flag)
	}
	first, err := r.Ask(prompt)
	if err != nil {
		return "", err
	}
	r.Consider(first)
	second, err := r.Ask("The same again")
	if err == nil && first != second {
		err = failure.Usage.Errorf("the two differ, and nothing was changed")
	}
	return first, err
}

// Consider has the first new passphrase of a command judged.
func (r *Ring) Consider(passphrase string) {
	if judge := r.Judge; judge != nil && passphrase != "" {
		r.Judge = nil
		judge(passphrase)
	}
}

// CheckNew refuses what cannot be a new passphrase.
func CheckNew(passphrase string) error {
	if passphrase == "" {
		return failure.Usage.Errorf("a passphrase cannot be empty")
	}
	// Nobody could type it at a prompt.
	if strings.ContainsAny(passphrase, "\r\n") {
		return failure.Usage.Errorf("a passphrase is one line; take the other lines out of its file")
	}
	return nil
}

func (r *Ring) held(name string) (agent.Secret, bool) {
	secret, ok := r.secrets[name]
	if !ok {
		if secret, ok = r.Agent().Get(name); ok {
			r.secrets[name] = secret
		}
	}
	return secret, ok
}

// An attempt tries one passphrase. It reports false for a wrong one.
type attempt func(passphrase string) (agent.Secret, bool, error)

// obtain finds the secret called name. With an empty prompt it does not ask.
func (r *Ring) obtain(name, prompt string, try attempt) (agent.Secret, error) {
	if secret, ok := r.held(name); ok {
		return secret, nil
	}
	for {
		for ; r.tried[name] < len(r.passphrases); r.tried[name]++ {
			passphrase := r.passphrases[r.tried[name]]
			if secret, ok, err := try(passphrase); err != nil || ok {
				if err == nil {
					r.secrets[name], r.openedBy[name] = secret, passphrase
				}
				return secret, err
			}
		}
		switch {
		case prompt != "" && r.Ask != nil && !r.asked[name]:
		case r.HasPassphrase():
			return agent.Secret{}, errWrong
		default:
			return agent.Secret{}, errLocked
		}
		r.asked[name] = true
		passphrase, err := r.Ask(prompt)
		if err != nil {
			return agent.Secret{}, err
		}
		r.Learn(passphrase)
	}
}

// An Epoch is the public half of one passphrase of a personal vault. A rekey starts a new one.
type Epoch struct {
	Params vaultfmt.Params
	Salt   []byte
}

// ID is the same for all commits whose blobs are under one key.
func (e Epoch) ID() string {
	costs := e.Params.KDF
	sum := sha256.Sum256(fmt.Appendf(nil, "%x %d %d %d", e.Salt, costs.MemoryKiB, costs.Passes, costs.Lanes))
	return hex.EncodeToString(sum[:16])
}

func vaultName(epochID string) string { return "vault/" + epochID }

// HeldVaultKey returns an epoch's key if that takes no passphrase.
func (r *Ring) HeldVaultKey(epochID string) (vaultfmt.Key, bool) {
	secret, ok := r.held(vaultName(epochID))
	return vaultfmt.Key(secret), ok
}

// VaultKey returns an epoch's key. Opens tells whether a derived key is the right one.
func (r *Ring) VaultKey(e Epoch, prompt string, factor func() (vaultfmt.Factor, error), opens func(vaultfmt.Key) bool) (vaultfmt.Key, error) {
	if key, ok := r.HeldVaultKey(e.ID()); ok {
		return key, nil
	}
	if !r.HasPassphrase() && (prompt == "" || r.Ask == nil) {
		return vaultfmt.Key{}, errLocked
	}
	// The second factor comes first, so that nobody types a passphrase in vain.
	second, err := factor()
	if err != nil {
		return vaultfmt.Key{}, err
	}
	secret, err := r.obtain(vaultName(e.ID()), prompt, func(passphrase string) (agent.Secret, bool, error) {
		key, err := derive(passphrase, second, e.Salt, e.Params.KDF)
		return agent.Secret(key), err == nil && opens(key), err
	})
	return vaultfmt.Key(secret), err
}

// NewVaultKey derives the key of an epoch that is just beginning.
func (r *Ring) NewVaultKey(e Epoch, passphrase string, factor vaultfmt.Factor) (vaultfmt.Key, error) {
	key, err := derive(passphrase, factor, e.Salt, e.Params.KDF)
	if err == nil {
		r.secrets[vaultName(e.ID())], r.openedBy[vaultName(e.ID())] = agent.Secret(key), passphrase
	}
	return key, err
}

// Derived reports whether an epoch's key came from a passphrase and a second factor, and not from the agent.
func (r *Ring) Derived(e Epoch) bool {
	_, derived := r.openedBy[vaultName(e.ID())]
	return derived
}

// CarryOver keeps a vault unlocked in the agent when its epoch changes.
func (r *Ring) CarryOver(from, to Epoch) {
	secret, known := r.secrets[vaultName(to.ID())]
	if _, unlocked := r.Agent().Get(vaultName(from.ID())); unlocked && known {
		_ = r.Agent().Put(vaultName(to.ID()), secret) // If this fails, the vault is merely locked.
	}
}

// Share hands the agent every secret that this command has unlocked.
func (r *Ring) Share() error {
	for name, secret := range r.secrets {
		if err := r.Agent().Put(name, secret); err != nil {
			return err
		}
	}
	return nil
}
