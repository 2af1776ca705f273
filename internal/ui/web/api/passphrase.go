package api

import (
	"errors"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
)

// ChangePassphraseParams name a personal vault, or an org for the passphrase of the key that signs there.
type ChangePassphraseParams struct {
	Vault   string `json:"vault"`
	Current string `json:"current"`
	Next    string `json:"next"`
	Again   string `json:"again"`
	// NewFactor replaces a personal vault's second factor too.
	NewFactor bool `json:"newFactor"`
}

// A ChangedPassphrase is in force on this device.
type ChangedPassphrase struct {
	// Trouble is what went wrong after that.
	Trouble *Problem `json:"trouble,omitzero"`
}

func passphraseMethods() []method {
	return []method{define("passphrase.change", (*call).changePassphrase)}
}

func (p ChangePassphraseParams) check() error {
	switch {
	case p.Current == "":
		return atField("current", failure.Usage.Errorf("type the passphrase that you have now"))
	case p.Next == p.Current && !p.NewFactor:
		return atField("next", failure.Usage.Errorf("that is the current passphrase; choose another"))
	case p.Next != p.Again:
		return atField("again", failure.Usage.Errorf("the two passphrases differ; type the new one again"))
	}
	return atField("next", app.CheckNewPassphrase(p.Next))
}

func (c *call) changePassphrase(p ChangePassphraseParams) (ChangedPassphrase, error) {
	if err := p.check(); err != nil {
		return ChangedPassphrase{}, err
	}
	options := app.RekeyOptions{Passphrase: func() (string, error) { return p.Next, nil }, NewFactor: p.NewFactor}
	return change(c, p.Vault, func(v *app.Vault) (ChangedPassphrase, error) {
		if err := checkCurrentPassphrase(v, p.Current); err != nil {
			return ChangedPassphrase{}, err
		}
		if v.IsOrg() {
			_, err := c.session.ChangeDevicePassphrase(c.cycle.ctx, app.DevicePassphraseOptions{Vault: p.Vault, Passphrase: options.Passphrase})
			return ChangedPassphrase{}, err
		}
		before := v.Tip()
		err := v.Rekey(options)
		// The user must learn which passphrase holds now, also if the sync failed after the commit.
		if err != nil && (v.Tip() == before || checkCurrentPassphrase(v, p.Next) != nil) {
			return ChangedPassphrase{}, err
		}
		c.learnWhileUnlocked(p.Next)
		return ChangedPassphrase{problemOf(err)}, nil
	})
}

func checkCurrentPassphrase(v *app.Vault, passphrase string) error {
	prompter := app.Prompter{Passphrase: func(string) (string, error) { return passphrase, nil }}
	_, err := v.ProveUser(prompter, "")
	if errors.Is(err, app.ErrWrongPassphrase) {
		return atField("current", failure.Usage.Errorf("that is not the current passphrase; type it again"))
	}
	return err
}

// learnWhileUnlocked lets the session follow another device's rekey that keeps this passphrase.
func (c *call) learnWhileUnlocked(passphrase string) {
	c.unlocking.Lock()
	defer c.unlocking.Unlock()
	if c.currentCycle() == c.cycle {
		c.session.Learn(passphrase)
	}
}
