package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/ticket"
	"github.com/relicario-vault/relicario/internal/git/transport"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// Cloned is what a code has brought.
type Cloned struct {
	// Vault is the code's own, and is open.
	Vault *Vault
	// Others names the further vaults of an invitation, and LeftOut says why any is missing.
	Others  []string
	LeftOut []MissingVault
}

// IsInvitation reports whether Clone would answer an invitation, and wait for its reply.
func (c CloneOptions) IsInvitation() bool {
	_, isLink := ticket.FindLink(c.Source)
	return isLink || ticket.IsEnrolment(c.Source)
}

// CloneAll is Clone that takes the code of an invitation too. It may be run again, and then fetches what is still missing.
func (s *Session) CloneAll(ctx context.Context, c CloneOptions) (cloned Cloned, err error) {
	if !c.IsInvitation() {
		cloned.Vault, err = s.Clone(ctx, c)
		return cloned, err
	}
	if link, isLink := ticket.FindLink(c.Source); isLink {
		c.Source = link.Code
	}
	code, err := ticket.ParseEnrolment(c.Source)
	if err != nil {
		return cloned, err
	}
	route := s.webRouteTo(code.URL, code.HostKey, c.WebAddress)
	if code.URL, code.HostKey, err = route.follow(code.URL, code.HostKey); err != nil {
		return cloned, err
	}
	reply, err := s.answer(ctx, code, c)
	if err != nil {
		return cloned, err
	}
	cloned.Vault, err = s.cloneInvited(ctx, reply.Joins[0], route, c, true)
	if failure.Locked.Is(err) {
		return cloned, remedy.CloneAgainWithBoth.For(err)
	}
	if errors.Is(err, transport.ErrDenied) {
		return cloned, remedy.AskForNewCode.For(failure.Refused.Errorf("this code let this device in, and its access was taken away since"))
	}
	if err != nil {
		return cloned, remedy.CloneAgainEnrolled.For(err)
	}
	cloned.LeftOut = reply.LeftOut
	for _, left := range reply.LeftOut {
		s.Notifier().Notef("this device does not get %q: %v", left.Vault, remedy.SeeInviter.For(errors.New(left.Reason)))
	}
	for _, joinCode := range reply.Joins[1:] {
		v, err := s.cloneInvited(ctx, joinCode, route, c, false)
		if err != nil {
			join, _ := ticket.ParseJoin(joinCode) // The error says if it does not parse.
			cloned.LeftOut = append(cloned.LeftOut, MissingVault{Vault: join.Name, Reason: err.Error()})
			s.Notifier().Notef("%q could not be fetched: %v", join.Name, remedy.CloneAgainEnrolled.For(err))
			continue
		}
		cloned.Others = append(cloned.Others, v.Name())
		v.Close()
	}
	return cloned, nil
}

// cloneInvited opens a vault that is here already. The user names only the first, and the others take a name that is free.
func (s *Session) cloneInvited(ctx context.Context, joinCode string, route webRoute, c CloneOptions, isFirst bool) (*Vault, error) {
	join, err := ticket.ParseJoin(joinCode)
	if err != nil {
		return nil, failure.Corrupt.Wrap(err)
	}
	all, err := s.Vaults()
	if err != nil {
		return nil, err
	}
	if info, isHere := copyOf(all, join.FirstCommit); isHere {
		if info.State.Device == join.Device || slices.Contains(info.State.FormerDevices, join.Device) {
			return s.Open(ctx, info)
		}
		return s.rejoin(ctx, info, join)
	}
	if err := route.followJoin(&join); err != nil {
		return nil, err
	}
	name := join.Name
	if isFirst {
		name = cmp.Or(c.Name, name)
	}
	for n := 2; !isFirst && hasVault(all, name); n++ {
		name = fmt.Sprintf("%.60s-%d", join.Name, n)
	}
	// The key was chosen when the invitation was answered, and the join code names it.
	return s.Clone(ctx, CloneOptions{Source: join.Code(), Name: name, Device: DeviceChoice{Unattended: c.Device.Unattended, Costs: c.Device.Costs}})
}

func checkNameIsFree(all []VaultInfo, name string) error {
	if hasVault(all, name) {
		return vault.ErrNameInUse(name)
	}
	return ticket.CheckVaultName(name)
}
