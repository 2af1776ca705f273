package api

import (
	"context"
	"errors"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A call is one method being carried out.
type call struct {
	*Engine
	// page ends when the page no longer waits for the answer.
	page context.Context
	// cycle is the one in which the call began. It is nil only for a method that works while locked.
	cycle *lockCycle
	proof *string
}

// read lends work the vault that the list shows. It is for quick reads, and holds up the next reload.
func read[Result any](c *call, name string, work func(*loadedVault) (Result, error)) (none Result, err error) {
	c.cycle.mu.RLock()
	defer c.cycle.mu.RUnlock()
	v := c.cycle.find(name)
	switch {
	case v == nil:
		return none, failure.NotFound.Errorf("this device has no vault %q", name)
	case v.fault != nil:
		return none, v.fault
	}
	return work(v)
}

// inspect gives work a vault of its own, as that is by now. It is for reads that take long, or wait.
func inspect[Result any](c *call, name string, work func(*app.Vault) (Result, error)) (none Result, err error) {
	defer c.clearProgress()
	v, err := c.cycle.open(c.cycle.ctx, name)
	if err != nil {
		return none, err
	}
	defer v.Close()
	return work(v)
}

// change is inspect for work that commits. It returns once the list shows the result, and the sync follows by itself.
func change[Result any](c *call, name string, work func(*app.Vault) (Result, error)) (Result, error) {
	defer c.cycle.giveWaySoon(name)()
	result, err := inspect(c, name, work)
	// Work that fails may have committed a part.
	c.cycle.reload(name)
	c.cycle.sendSoon(name)
	return result, err
}

// changeOnly is change for work without a result.
func changeOnly(c *call, name string, work func(*app.Vault) error) (None, error) {
	return change(c, name, func(v *app.Vault) (None, error) { return None{}, work(v) })
}

// prove checks the passphrase that came with the call. Without one it fails so that the page asks, and calls again.
func (c *call) prove(v *app.Vault, purpose string) error {
	hasPassphrase, err := v.HasPassphrase()
	if err != nil {
		return err
	}
	if c.proof == nil {
		return &repromptError{purpose: purpose, byPassphrase: hasPassphrase}
	}
	prompter := app.Prompter{
		Passphrase: func(string) (string, error) { return *c.proof, nil },
		Confirm:    func(string) bool { return true },
	}
	_, err = v.ProveUser(prompter, purpose)
	if errors.Is(err, app.ErrWrongPassphrase) {
		return &repromptError{purpose: purpose, byPassphrase: true, wasWrong: true}
	}
	return err
}

// admit comes before a secret of an item leaves the engine.
func (c *call) admit(v *app.Vault, item *vaultfmt.Item) error {
	if !app.NeedsReprompt(item) {
		return nil
	}
	return c.prove(v, "“"+item.Title+"” asks each time that its secrets are used.")
}
