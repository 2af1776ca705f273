package app

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/ticket"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/keyring"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// A Kit is the way back into vaults once every device is lost.
type Kit struct {
	Parts []KitPart
	// LeftOut lists the vaults that it does not cover.
	LeftOut []LeftOut
}

// A KitPart is the spare key of one vault.
type KitPart struct {
	Vault string
	IsOrg bool
	// Device is what the vault calls the key.
	Device, Fingerprint string
	Code                string
	// GuardedBy names the personal vault whose passphrase an org's part takes.
	GuardedBy string
	// Revoke says how to shut the key out.
	Revoke advice.Message
}

// OpensAlone reports whether the part takes no passphrase.
func (p KitPart) OpensAlone() bool { return p.IsOrg && p.GuardedBy == "" }

// A LeftOut is a vault that a kit does not cover, and why.
type LeftOut struct {
	Vault VaultInfo
	Err   error
}

// Text is the whole kit as one word.
func (k Kit) Text() string {
	var codes []string
	for _, part := range k.Parts {
		codes = append(codes, part.Code)
	}
	return ticket.JoinKitCodes(codes)
}

// HasKit reports whether a personal vault lists a recovery kit that is not revoked.
func (v *Vault) HasKit() (bool, error) {
	return onPersonal(v, orgsHaveMembers, (*vault.Personal).HasKit)
}

// A kitMaker gathers the parts of one kit.
type kitMaker struct {
	Kit
	// guard is that of the first personal vault in the kit, which is called guardName.
	guard     *vault.KitGuard
	guardName string
	// covered has the names of the parts by their vaults' first commits.
	covered map[CommitID]string
}

// CreateKit enrols a spare key in each of the vaults that it can. The first personal vault guards the orgs' parts.
func (s *Session) CreateKit(ctx context.Context, vaults []VaultInfo) Kit {
	maker := kitMaker{covered: map[CommitID]string{}}
	for _, info := range SortPersonalFirst(vaults) {
		if err := maker.cover(ctx, s, info); err != nil {
			maker.LeftOut = append(maker.LeftOut, LeftOut{info, err})
		}
	}
	return maker.Kit
}

func (m *kitMaker) cover(ctx context.Context, s *Session, info VaultInfo) error {
	if len(m.Parts) == ticket.MaxKitCodes {
		return failure.Usage.Errorf("a kit covers at most %d vaults, so this one needs a kit of its own", ticket.MaxKitCodes)
	}
	if name, isCopy := m.covered[info.State.FirstCommit]; isCopy {
		return failure.Usage.Errorf("it is a second copy of %q, which the kit covers", name)
	}
	if err := m.checkGuardNotMissed(info); err != nil {
		return err
	}
	v, err := s.Open(ctx, info)
	if err != nil {
		return err
	}
	defer v.Close()
	key, kit, err := v.enrolKit()
	if err != nil {
		return err
	}
	part := KitPart{
		Vault: v.Name(), IsOrg: v.IsOrg(), Device: key.Name, Fingerprint: keyring.Public(key.Private).Fingerprint(),
		Revoke: advice.Message{}.With(key.Revoke, v.Name(), key.Name),
	}
	switch {
	case v.IsOrg() && m.guard != nil:
		kit = m.guard.Protect(kit)
		part.GuardedBy = m.guardName
	case !v.IsOrg() && m.guard == nil:
		if m.guard, err = v.kitGuard(); err != nil {
			return err
		}
		m.guardName = v.Name()
	}
	part.Code = kit.Code()
	m.covered[kit.Join.FirstCommit] = v.Name()
	m.Parts = append(m.Parts, part)
	return nil
}

// checkGuardNotMissed keeps a mistyped passphrase or an outage from giving a kit that opens orgs by itself.
func (m *kitMaker) checkGuardNotMissed(info VaultInfo) error {
	missed := slices.IndexFunc(m.LeftOut, func(l LeftOut) bool { return !l.Vault.IsOrg() && !errors.Is(l.Err, ErrNoRemote) })
	if !info.IsOrg() || m.guard != nil || missed < 0 {
		return nil
	}
	cause := failure.Failed.Errorf("the passphrase of %q is to protect its part, and that vault is left out", m.LeftOut[missed].Vault.Name)
	return remedy.CreateOrgKit.For(cause, info.Name)
}

func (v *Vault) kitGuard() (*vault.KitGuard, error) {
	return onPersonal(v, orgsHaveNoFactor, (*vault.Personal).KitGuard)
}

// enrolKit returns once the server has the new key.
func (v *Vault) enrolKit() (key vault.KitKey, kit ticket.Kit, err error) {
	// A vault without a server says so before anyone types a passphrase.
	if url, err := v.RemoteURL(); err != nil || url == "" {
		return key, kit, cmp.Or(err, v.scoped(ErrNoRemote))
	}
	if err := v.UnlockToWrite(); err != nil {
		return key, kit, err
	}
	// A kit that was enrolled and never printed would only be clutter, so the server is tried first.
	if _, err := v.JoinCode(v.DeviceKey()); err != nil {
		return key, kit, err
	}
	if key, err = GetMending(v, (*vault.Vault).EnrolKit); err != nil {
		return key, kit, err
	}
	kit.Seed = [32]byte(key.Private.Seed())
	kit.Join, err = Get(v, func(core *vault.Vault) (ticket.Join, error) { return core.JoinCode(keyring.Public(key.Private)) })
	return key, kit, err
}
