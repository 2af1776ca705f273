package api

import (
	"context"
	"slices"
	"sync"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func startMethods() []method {
	return []method{
		defineForStart("start.defaults", (*call).startDefaults),
		defineForStart("start.create", (*call).createVault),
		defineForStart("start.readCode", (*call).readCode),
		defineForStart("start.join", (*call).joinByCode),
		defineForStart("start.words", (*call).wordsOfJoin),
		defineForStart("start.recover", (*call).recoverFromKit),
		define("start.keyFile", (*call).copyKeyFile),
		define("start.setServer", (*call).setServer),
	}
}

// defineForStart makes a method that works on a device without a vault too, but never behind a lock.
func defineForStart[Params, Result any](name string, run func(*call, Params) (Result, error)) method {
	return define(name, func(c *call, p Params) (none Result, err error) {
		if c.cycle == nil {
			infos, err := c.session.Vaults()
			if err != nil {
				return none, err
			}
			if len(infos) > 0 {
				return none, app.ErrLocked
			}
		}
		result, err := run(c, p)
		if c.cycle != nil && c.cycle.hasEnded() {
			return none, app.ErrLocked
		}
		return result, err
	}).alsoWhileLocked()
}

// An Arrival is what a creation, a join or a recovery has brought to the device.
type Arrival struct {
	Vaults  []ArrivedVault `json:"vaults"`
	LeftOut []OmittedVault `json:"leftOut"`
	Notes   []string       `json:"notes"`
}

// An ArrivedVault is one that the device now has.
type ArrivedVault struct {
	Name  string `json:"name"`
	IsOrg bool   `json:"isOrg"`
	// KeyFile is where the second factor of a vault that was just created lies.
	KeyFile string `json:"keyFile,omitempty"`
	// Fingerprint is set if it is to be compared with the other device's.
	Fingerprint string `json:"fingerprint,omitempty"`
}

// An OmittedVault is one that was left out, and why.
type OmittedVault struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
}

// An addition is a try at bringing vaults to the device. It has a session of its own, so a failure leaves nothing in the engine's.
type addition struct {
	*app.Attempt
	// ctx ends at a lock.
	ctx          context.Context
	isFirstVault bool
	// lockMark shows a lock by another program, also where there is no cycle for that to end.
	lockMark string

	mu    sync.Mutex
	notes []string
}

// addVaults runs work, and shows the vaults that it has brought, unless a lock came first.
func (c *call) addVaults(passphrase string, earlier []string, work func(*addition) (Arrival, error)) (Arrival, error) {
	defer c.clearProgress()
	a := &addition{Attempt: c.session.BeginAttempt(passphrase, earlier...), ctx: c.ctx, isFirstVault: c.cycle == nil, lockMark: c.lockMark()}
	defer a.Forget()
	a.Configure(func(o *app.Options) { o.Notify = a.note })
	if a.isFirstVault {
		defer a.IgnoreAgent()()
	} else {
		a.ctx = c.cycle.ctx
	}
	// A vault's passphrase opens this device's key from then on, and with that its orgs.
	// It need not come with this call, since the attempt also tries the earlier ones and all that the session was told.
	if !a.isFirstVault {
		if err := c.proveOwner("This adds a vault to this device. If that has its own passphrase, it will open this device too."); err != nil {
			return Arrival{}, err
		}
	}
	arrival, err := work(a)
	if err != nil {
		return Arrival{}, err
	}
	usedPassphrase, err := c.showArrival(a, arrival)
	if err != nil {
		return Arrival{}, err
	}
	arrival.Notes = a.notes
	if a.isFirstVault && !usedPassphrase && len(earlier) > 0 {
		arrival.Notes = append(arrival.Notes, "This device unlocks with the passphrase that you typed at first, and not with the last one.")
	}
	return arrival, nil
}

func (c *call) showArrival(a *addition, arrival Arrival) (usedPassphrase bool, err error) {
	c.unlocking.Lock()
	defer c.unlocking.Unlock()
	defer c.announce()
	infos, err := c.session.Vaults()
	if err != nil {
		return false, err
	}
	// A vault that another process has made meanwhile is behind the lock, though the agent may hold its key.
	isForeign := func(info app.VaultInfo) bool {
		return !slices.ContainsFunc(arrival.Vaults, func(v ArrivedVault) bool { return v.Name == info.Name })
	}
	wasLocked := c.currentCycle() != c.cycle || c.lockMark() != a.lockMark
	if wasLocked || a.isFirstVault && slices.ContainsFunc(infos, isForeign) {
		return false, app.ErrLocked
	}
	if usedPassphrase, err = a.Keep(); err != nil {
		return false, err
	}
	c.showVaults()
	return usedPassphrase, nil
}

// proveOwner is prove for work that is about no one vault. It goes by the first that is open.
func (c *call) proveOwner(purpose string) error {
	for _, state := range c.cycle.vaultStates() {
		if state.Problem != nil {
			continue
		}
		if !state.IsOrg {
			purpose += " Type the passphrase of “" + state.Name + "” to go on."
		}
		_, err := inspect(c, state.Name, func(v *app.Vault) (None, error) { return None{}, c.prove(v, purpose) })
		return err
	}
	return errNoOpenVault
}

var errNoOpenVault = failure.Locked.Errorf("no vault on this device is open for changes; unlock or mend one first")

// note leaves out what the page says in its own way: a weak passphrase, and the vaults that are left out.
func (a *addition) note(n app.Notice) {
	if n.Level == advice.Passing || slices.ContainsFunc([]advice.Action{remedy.GenerateWords, remedy.SeeInviter, remedy.CloneAgainEnrolled}, n.Has) {
		return
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if text := word(n.Message); !slices.Contains(a.notes, text) {
		a.notes = append(a.notes, text)
	}
}

// deviceChoice passes over a key that a failed first try has sealed under another passphrase.
func (a *addition) deviceChoice() app.DeviceChoice {
	return app.DeviceChoice{Costs: vaultfmt.DefaultKDF(), Fresh: a.isFirstVault && a.DefaultKeyIsShut()}
}
