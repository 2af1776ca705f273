package app

import (
	"cmp"
	"context"
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/ticket"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// CloneOptions describe a vault to fetch: by a join code, or by a URL alone.
type CloneOptions struct {
	// Source is the code, its link or the URL, and Name is what to call the vault instead of its own name.
	Source, Name string
	HostKey      string
	Device       DeviceChoice
	// DeviceName is what the answer to an invitation calls this device, instead of its host name.
	DeviceName string
	// WebAddress is where a device without SSH reaches the code's server.
	WebAddress string
	// Wait is how long the answer to an invitation waits for its reply.
	Wait time.Duration
	// ShowWords, if set, gets the words to compare with the inviter's, in place of a notice.
	ShowWords func(words string)
}

// Clone fetches and verifies a vault. It leaves nothing behind unless it could decrypt it.
// If the vault is here already, and the code is for a new key, the vault goes on with that.
func (s *Session) Clone(ctx context.Context, c CloneOptions) (*Vault, error) {
	join, err := s.parseSource(c)
	if err != nil {
		return nil, err
	}
	if err := s.webRouteTo(join.URL, join.HostKey, c.WebAddress).followJoin(&join); err != nil {
		return nil, err
	}
	all, err := s.Vaults()
	if err != nil {
		return nil, err
	}
	name := cmp.Or(c.Name, join.Name)
	options := vault.CloneOptions{Join: join, Device: c.Device}
	for _, info := range all {
		if info.Name == name && info.State.FirstCommit == join.FirstCommit && info.State.Device != join.Device {
			return s.rejoin(ctx, info, join)
		}
		options.Others = append(options.Others, info.State)
	}
	return s.createSealed(ctx, name, func(env vault.Env, place vault.Place) error { return vault.Clone(ctx, env, place, options) })
}

func (s *Session) parseSource(c CloneOptions) (ticket.Join, error) {
	if ticket.IsJoin(c.Source) {
		return ticket.ParseJoin(c.Source)
	}
	if _, err := ticket.ParseInvite(c.Source); err == nil {
		return ticket.Join{}, remedy.UseInvite.For(failure.Usage.Errorf("this is an invite, which creates a vault"))
	}
	if ticket.IsKit(c.Source) {
		return ticket.Join{}, remedy.UseKit.For(failure.Usage.Errorf("this is a recovery kit"))
	}
	if ticket.LooksLikeCode(c.Source) {
		return ticket.Join{}, failure.Usage.Errorf("this looks like a code whose start is missing or mistyped; copy all of it again")
	}
	location, err := s.device.Locate(c.Source)
	return ticket.Join{Name: NameAfter(location.Name), URL: location.URL, HostKey: c.HostKey}, err
}

func (s *Session) rejoin(ctx context.Context, info VaultInfo, join ticket.Join) (*Vault, error) {
	v, err := s.Open(ctx, info)
	if err != nil {
		return nil, err
	}
	if err := v.switchKey(join); err != nil {
		v.Close()
		return nil, err
	}
	return v, nil
}

// switchKey has the vault sign with the code's key, and syncs what was waiting.
func (v *Vault) switchKey(join ticket.Join) error {
	if err := v.Use(func(core *vault.Vault) error { return core.Rejoin(join) }); err != nil {
		return err
	}
	if err := v.session.device.FollowDeviceKey(v.Name()); err != nil {
		return err
	}
	_, err := v.Sync(SyncOptions{})
	return err
}
