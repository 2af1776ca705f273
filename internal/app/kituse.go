package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/ticket"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/memory"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// RecoverOptions describe a kit, and the device that it is to let in.
type RecoverOptions struct {
	KitOptions
	// Name is what to call the first wanted vault, instead of its own name.
	Name       string
	Device     DeviceChoice
	DeviceName string
}

// A kitReading is one use or check of a kit.
type kitReading struct {
	kitParts
	session *Session
	ctx     context.Context
	// paperOnly keeps the device's own vaults from standing in for a part of the kit.
	paperOnly bool
	// trials spares each part a second fetch.
	trials map[*ticket.Kit]kitTrial
}

type kitTrial struct {
	vault.KitTrial
	err error
}

func (s *Session) newKitReading(ctx context.Context, o KitOptions) (*kitReading, error) {
	parts, err := readKit(o)
	if err != nil {
		return nil, err
	}
	parts.followWeb(s, o.WebAddress)
	return &kitReading{kitParts: parts, session: s, ctx: ctx, trials: map[*ticket.Kit]kitTrial{}}, nil
}

// CheckKit proves of each part that it would still recover its vault. It enrols nothing, and stores nothing.
func (s *Session) CheckKit(ctx context.Context, o KitOptions) (results []KitResult, err error) {
	r, err := s.newKitReading(ctx, o)
	if err != nil {
		return nil, err
	}
	r.paperOnly = true
	for _, kit := range r.wanted {
		trial := r.try(kit)
		if trial.err == nil {
			// The place that a vault has left may go on serving an old copy.
			trial.err = r.askOwnCopy(kit)
		}
		results = append(results, resultOf(kit, KitResult{Vault: kit.Join.Name, Items: trial.Items, Err: trial.err}))
	}
	return append(r.unreadable, results...), nil
}

func resultOf(kit *ticket.Kit, result KitResult) KitResult {
	result.IsOrg = isOrgKit(kit)
	result.Fingerprint = vaultfmt.PublicKey(kit.Join.Device).Fingerprint()
	if result.IsOrg && result.Err != nil {
		result.Err = advice.InOrg(result.Err)
	}
	return result
}

// try fetches a part's vault into memory.
func (r *kitReading) try(kit *ticket.Kit) kitTrial {
	if trial, known := r.trials[kit]; known {
		return trial
	}
	var trial kitTrial
	opened, err := r.open(kit)
	if err != nil {
		return kitTrial{err: err}
	}
	name := kit.Join.Name
	env := r.session.newEnv(VaultInfo{Name: name, State: vault.State{Org: isOrgKit(kit)}})
	// Neither the agent nor a key file may help, since both would be lost with the device.
	env.Ring.Source = new(memory.Keys)
	env.KeyFile = ""
	place := vault.Place{Name: name, Repository: memory.NewRepository(), Store: memory.NewStore(name), Dialer: r.session.device.TrialDialer()}
	trial.KitTrial, trial.err = vault.TryKit(r.ctx, env, place, opened)
	trial.err = r.explain(kit, trial.err)
	r.trials[kit] = trial
	return trial
}

// explain sharpens a server's refusal by what the device's own copy of the vault says.
func (r *kitReading) explain(kit *ticket.Kit, refusal error) error {
	if !errors.Is(refusal, vault.ErrKitNotServed) {
		return refusal
	}
	return cmp.Or(r.askOwnCopy(kit), refusal)
}

// askOwnCopy is nil unless the device has a part's vault, and knows from it that the part is of no use.
func (r *kitReading) askOwnCopy(kit *ticket.Kit) (reason error) {
	all, _ := r.session.Vaults() // Without them there is nothing to add.
	// Of several copies, one at the kit's address shows that the vault has not moved.
	anywhere := r.relocated || slices.ContainsFunc(all, func(info VaultInfo) bool {
		url, _ := r.session.device.RemoteURL(info.Name)
		return url == kit.Join.URL && info.State.FirstCommit == kit.Join.FirstCommit
	})
	r.session.eachVault(r.ctx, isOrgKit(kit), func(v *Vault) {
		if reason == nil && v.info.State.FirstCommit == kit.Join.FirstCommit {
			reason = v.UseQuietly(func(core *vault.Vault) error { return core.ExplainKit(*kit, anywhere) })
		}
	})
	return reason
}

// open gives a part with its bare seed.
func (r *kitReading) open(kit *ticket.Kit) (ticket.Kit, error) {
	if !kit.IsGuarded() {
		return *kit, nil
	}
	if opened, err := r.openWithOwnVault(kit); err == nil {
		return opened, nil
	}
	at := slices.IndexFunc(r.all, func(other *ticket.Kit) bool { return other.Join.FirstCommit == kit.Guard && !other.IsGuarded() })
	if at < 0 {
		return ticket.Kit{}, failure.Locked.Errorf("this part opens only with its personal vault and that vault's passphrase; give the kit's first code with it")
	}
	trial := r.try(r.all[at])
	if trial.Guard == nil {
		locked := failure.KindOf(trial.err).Errorf("this part opens only with the vault %q", r.all[at].Join.Name)
		// The cause is told once, with that vault.
		if trial.err == nil || slices.Contains(r.wanted, r.all[at]) {
			return ticket.Kit{}, locked
		}
		return ticket.Kit{}, fmt.Errorf("%w: %w", locked, trial.err)
	}
	return trial.Guard.Open(*kit)
}

func (r *kitReading) openWithOwnVault(kit *ticket.Kit) (opened ticket.Kit, err error) {
	err = failure.NotFound.Errorf("the guarding vault is not here")
	if r.paperOnly {
		return opened, err
	}
	r.session.eachVault(r.ctx, false, func(v *Vault) {
		if err == nil || v.info.State.FirstCommit != kit.Guard {
			return
		}
		var guard *vault.KitGuard
		if guard, err = v.kitGuard(); err == nil {
			opened, err = guard.Open(*kit)
		}
	})
	return opened, err
}

// Recover clones each vault of a kit that the device lacks, and enrols one new key in them all. The kit stays good.
func (s *Session) Recover(ctx context.Context, o RecoverOptions) (results []KitResult, err error) {
	r, err := s.newKitReading(ctx, o.KitOptions)
	if err != nil {
		return nil, err
	}
	options := vault.RecoverOptions{Device: o.Device, DeviceName: o.DeviceName}
	name := o.Name
	for _, kit := range r.wanted {
		result := r.recover(kit, name, options)
		// Whatever the user says of the key outranks the one that an earlier run has left.
		mayShare := !result.WasHere || o.Device.File == "" && !o.Device.Unattended
		if result.Err == nil && mayShare {
			options.Successor = s.Info(result.Vault).State.Device
		}
		results = append(results, resultOf(kit, result))
		name = ""
	}
	return append(r.unreadable, results...), nil
}

func (r *kitReading) recover(kit *ticket.Kit, givenName string, options vault.RecoverOptions) KitResult {
	if result, found := r.findRecovered(kit, givenName); found {
		return result
	}
	result := KitResult{Vault: cmp.Or(givenName, kit.Join.Name)}
	opened, err := r.open(kit)
	if err != nil {
		result.Err = err
		return result
	}
	v, err := r.session.createSealed(r.ctx, result.Vault, func(env vault.Env, place vault.Place) error {
		return vault.Recover(r.ctx, env, place, opened, options)
	})
	if err != nil {
		result.Err = r.explain(kit, err)
		// The orgs that it guards fail for the same reason, and need not ask again.
		r.trials[kit] = kitTrial{err: err}
		return result
	}
	v.Close()
	return result
}

// findRecovered looks for a part's vault on the device, and for another that has taken its name.
func (r *kitReading) findRecovered(kit *ticket.Kit, givenName string) (result KitResult, found bool) {
	// A lone personal vault leaves nothing to go on with, so a second use is an error of the usual kind.
	if len(r.all) == 1 && !isOrgKit(kit) {
		return result, false
	}
	all, _ := r.session.Vaults() // Creating the vault reports this.
	for _, info := range all {
		hasName := info.Name == cmp.Or(givenName, kit.Join.Name)
		err := failure.Failed.Errorf("this device has another vault called %q", info.Name)
		if info.State.FirstCommit == kit.Join.FirstCommit && (hasName || givenName == "") {
			if err = r.session.checkInUse(r.ctx, info); err == nil {
				return KitResult{Vault: info.Name, WasHere: true}, true
			}
			err = fmt.Errorf("this device has it already, and cannot sync it: %w", err)
		}
		if hasName {
			result = KitResult{Vault: info.Name, Err: remedy.RecoverBeside.For(err, kit.Join.Name)}
		}
	}
	return result, result.Err != nil
}

// checkInUse fails unless a vault syncs, and admits this device's key.
func (s *Session) checkInUse(ctx context.Context, info VaultInfo) error {
	v, err := s.Open(ctx, info)
	if err != nil {
		return err
	}
	defer v.Close()
	_, err = v.JoinCode(v.DeviceKey())
	return err
}
