package api

import (
	"errors"
	"slices"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/transport"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// A Decision lets a sync that has stopped go on.
type Decision struct {
	Kind DecisionKind `json:"kind"`
	// Commit is the one whose key is accepted.
	Commit string `json:"commit,omitempty"`
}

// A DecisionKind is one that the page may make. A fork or another host key can hide a revocation, and is left to the command line.
type DecisionKind string

// The kinds.
const (
	Repair              DecisionKind = "repair"
	AcceptKey           DecisionKind = "accept_key"
	KeepTheirPassphrase DecisionKind = "keep_theirs"
	KeepOurPassphrase   DecisionKind = "keep_ours"
)

func (DecisionKind) values() []string {
	return texts(Repair, AcceptKey, KeepTheirPassphrase, KeepOurPassphrase)
}

func decisionsFor(messages []advice.Message) (decisions []Decision) {
	all := advice.Join(messages, "\n")
	repairs := []advice.Action{
		remedy.RefillServer, remedy.RepairServer, remedy.FinishMove, remedy.RepairCheckout, remedy.RepairOrAcceptCheckout, remedy.Mend, transport.MendServer,
	}
	if slices.ContainsFunc(repairs, all.Has) {
		decisions = append(decisions, Decision{Kind: Repair})
	}
	if commit := argumentOf(all, remedy.AcceptKey); commit != "" {
		decisions = append(decisions, Decision{Kind: AcceptKey, Commit: commit})
	}
	if all.Has(remedy.ChoosePassphrase) {
		decisions = append(decisions, Decision{Kind: KeepTheirPassphrase}, Decision{Kind: KeepOurPassphrase})
	}
	return decisions
}

// SyncParams ask for a sync as the command makes it, with upkeep.
type SyncParams struct {
	Vault string `json:"vault"`
	// Decision is one of those that the vault's state offers.
	Decision *Decision `json:"decision,omitzero"`
	// Passphrase is one that was set on another device. A problem at this field asks for it.
	Passphrase string `json:"passphrase,omitempty"`
}

func syncMethods() []method {
	return []method{define("sync.run", (*call).runSync)}
}

func (c *call) runSync(p SyncParams) (None, error) {
	defer c.clearProgress()
	options, err := c.syncOptions(p)
	if err != nil {
		return None{}, err
	}
	if p.Passphrase != "" {
		c.learnWhileUnlocked(p.Passphrase)
	}
	ctx, done := c.cycle.onlineWork.begin(c.cycle.ctx, p.Vault)
	err = explainGivingWay(ctx, c.cycle.sync(ctx, p.Vault, options))
	done()
	if options.Repair || p.Passphrase != "" && err == nil {
		c.cycle.reloadAll()
	} else {
		c.cycle.reload(p.Vault)
	}
	// A decision that lacks only the passphrase has to stay on offer.
	if s := c.cycle.syncers.find(p.Vault); s != nil && (p.Decision == nil || !wantsNewPassphrase(err)) {
		s.settle(err)
	}
	switch {
	case errors.Is(err, app.ErrNoRemote):
		return None{}, nil
	case wantsNewPassphrase(err):
		return None{}, atField("passphrase", failure.Locked.Errorf("that is not the new passphrase. Type the one that was set on the other device."))
	case err != nil:
		return None{}, vaultError{err, p.Vault}
	}
	return None{}, nil
}

// syncOptions refuses a decision about something other than what the user was shown.
func (c *call) syncOptions(p SyncParams) (app.SyncOptions, error) {
	if p.Decision == nil {
		return app.SyncOptions{Upkeep: true}, nil
	}
	isOffered := slices.ContainsFunc(c.cycle.vaultStates(), func(v VaultState) bool {
		return v.Name == p.Vault && slices.Contains(v.Sync.Decisions, *p.Decision)
	})
	if !isOffered {
		return app.SyncOptions{}, failure.Refused.Errorf("the sync no longer waits for that decision; see how the vault stands now")
	}
	kind := p.Decision.Kind
	return app.SyncOptions{
		Upkeep: true, Repair: kind == Repair, Accept: p.Decision.Commit, KeepServerPassphrase: kind == KeepTheirPassphrase, Overrule: kind == KeepOurPassphrase,
	}, nil
}
