// Package keyring turns passphrases into keys, for one command. It takes a key
// from the agent where it can, tries every passphrase that it has been told
// before it asks, and asks for each at most once.
package keyring

import (
	"slices"

	"github.com/relicario-vault/relicario/internal/agent"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/home"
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

// StopAsking makes the ring do without the terminal, for good or until resume is called.
func (r *Ring) StopAsking() (resume func()) {
	ask := r.Ask
	r.Ask = nil
	return func() { r.Ask = ask }
}

// Forget drops every key and passphrase, and stops asking. It works in place, since others hold the ring too.
func (r *Ring) Forget() { *r = *New(r.Home) }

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

// Share hands the agent every secret that this command has unlocked.
func (r *Ring) Share() error {
	for name, secret := range r.secrets {
		if err := r.Agent().Put(name, secret); err != nil {
			return err
		}
	}
	return nil
}
