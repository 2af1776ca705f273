package app

import (
	"cmp"
	"context"
	"slices"

	"github.com/relicario-vault/relicario/internal/base/failure"
)

// TryPassphrase is [Session.Learn] for a front end that shows several vaults and asks for one passphrase
// at a time. It fails if any of them is locked, and the passphrase opens nothing more than was open without it.
func (s *Session) TryPassphrase(ctx context.Context, passphrase string, vaults []VaultInfo) error {
	// If the session is locked meanwhile, the passphrase goes with the ring that it drops.
	ring := s.ring.Load()
	var before []unlockResult
	for _, info := range vaults {
		before = append(before, s.tryUnlock(ctx, info))
	}
	ring.Learn(passphrase)
	var refusal error
	for i, info := range vaults {
		if !failure.Locked.Is(before[i].err) {
			continue
		}
		// One more key is proof enough, and each costs a run of Argon2id.
		nextStep := (*Vault).Unlock
		if before[i].readable {
			nextStep = (*Vault).UnlockToWrite
		}
		err := s.tryStep(ctx, info, nextStep)
		if err == nil {
			return nil
		}
		refusal = cmp.Or(refusal, err)
	}
	return refusal
}

// NeedsPassphrase reports whether any vault stays locked without one, whatever the session and the agent hold.
func (s *Session) NeedsPassphrase(ctx context.Context) (bool, error) {
	bare := New(s.device, Options{KeyFile: s.Options().KeyFile, Now: s.Now})
	defer bare.ring.Load().Forget()
	bare.IgnoreAgent()
	vaults, err := bare.personalFirst()
	if err != nil {
		return false, err
	}
	return slices.ContainsFunc(vaults, func(info VaultInfo) bool {
		return !info.IsOrg() || failure.Locked.Is(bare.tryUnlock(ctx, info).err)
	}), nil
}

// An unlockResult is how far the known passphrases open a vault. Without an error it can be changed too.
type unlockResult struct {
	readable bool
	err      error
}

func (s *Session) tryUnlock(ctx context.Context, info VaultInfo) (result unlockResult) {
	result.err = s.tryStep(ctx, info, func(v *Vault) error {
		if err := v.Unlock(); err != nil {
			return err
		}
		result.readable = true
		return v.UnlockToWrite()
	})
	return result
}

func (s *Session) tryStep(ctx context.Context, info VaultInfo, step func(*Vault) error) error {
	v, err := s.Open(ctx, info)
	if err != nil {
		return err
	}
	defer v.Close()
	return step(v)
}
