package app

import (
	"cmp"
	"crypto/rand"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/ticket"
	"github.com/relicario-vault/relicario/internal/git/transport"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/invitation"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/org"
)

// How long a code works. A device of one's own is at hand, and a colleague may be away.
const (
	deviceValidity  = 24 * time.Hour
	personValidity  = 7 * 24 * time.Hour
	longestValidity = 30 * 24 * time.Hour
	// replyGrace is how long a mailbox outlasts its code, so that the new device still finds the reply.
	replyGrace = transport.MaxMailboxAge - longestValidity
)

// InviteOptions describe an invitation.
type InviteOptions struct {
	// Name is that of the new device, or of the Person.
	Name string
	// Person is nil for a further device of one's own.
	Person *InvitedPerson
	// WithOrgs has such a device get every org of this device's too.
	WithOrgs bool
	// Until is when the code stops working, or zero for the default.
	Until time.Time
	// NoConfirm lets the device in without a comparison of words, where that would be called for.
	NoConfirm bool
}

// An InvitationCode is all that a new device needs.
type InvitationCode struct {
	Code string `json:"code"`
	Invitation
	Web WebReach `json:"-"`
}

// Invite opens a mailbox on the vault's server, and returns its code. A later sync lets in the device that answers.
// It replaces an open invitation of the same name.
func (v *Vault) Invite(o InviteOptions) (InvitationCode, error) {
	i, err := v.draftInvitation(o)
	if err != nil {
		return InvitationCode{}, err
	}
	if err := v.checkHasServer(i); err != nil {
		return InvitationCode{}, err
	}
	join, err := Get(v, func(core *vault.Vault) (ticket.Join, error) { return core.JoinCode(core.DeviceKey()) })
	if err != nil {
		return InvitationCode{}, err
	}
	if i.Base, err = v.tryInvitation(i); err != nil {
		return InvitationCode{}, err
	}
	if !o.NoConfirm {
		if i.Confirms, err = v.takesConfirming(i.Person); err != nil {
			return InvitationCode{}, err
		}
	}
	secret, err := v.openMailbox(i)
	if err != nil {
		return InvitationCode{}, err
	}
	if o.WithOrgs {
		if i.Others, err = v.otherVaults(i); err != nil {
			return InvitationCode{}, err
		}
	}
	if _, err := v.withdrawNamed(i.Name, i.Person != nil); err != nil {
		return InvitationCode{}, err
	}
	if err := v.Use(func(core *vault.Vault) error { return core.AddInvitation(i) }); err != nil {
		return InvitationCode{}, err
	}
	v.deliverEndings()
	code := ticket.Enrolment{
		Name: join.Name, URL: join.URL, HostKey: join.HostKey, FirstCommit: join.FirstCommit,
		Inviter: i.Inviter, Secret: secret, Expires: uint64(i.Expires), IsPerson: i.Person != nil, Confirms: i.Confirms,
	}
	return InvitationCode{code.Code(), v.describeInvitation(i), v.webReach(join.URL)}, nil
}

func (v *Vault) draftInvitation(o InviteOptions) (vault.Invitation, error) {
	now := v.session.Now()
	validity := deviceValidity
	if o.Person != nil {
		validity = personValidity
	}
	until := cmp.Or(o.Until, now.Add(validity))
	switch {
	case strings.TrimSpace(o.Name) == "":
		return vault.Invitation{}, failure.Usage.Errorf("an invitation needs the name of the device or person that it is for")
	case o.Person != nil && !v.IsOrg():
		return vault.Invitation{}, failure.Usage.Errorf("%q is a personal vault, not an org", v.Name())
	case !until.After(now):
		return vault.Invitation{}, failure.Usage.Errorf("the code would have expired already; give a later time")
	case until.Sub(now) > longestValidity:
		return vault.Invitation{}, failure.Usage.Errorf("a code works for 30 days at most; give an earlier time")
	case v.noSync():
		return vault.Invitation{}, failure.Usage.Errorf("an invitation waits on the server, so it cannot be made without a sync")
	}
	return vault.Invitation{
		ID: rand.Text(), Inviter: v.DeviceKey(), Name: strings.TrimSpace(o.Name), Person: o.Person, Printed: now.Unix(), Expires: until.Unix(),
	}, nil
}

func (v *Vault) checkHasServer(i vault.Invitation) error {
	url, err := v.RemoteURL()
	if err != nil || url != "" {
		return err
	}
	return v.scoped(remedy.GiveRemote.For(failure.Usage.Errorf("%q has no server, so %q could not reach it", v.Name(), i.Name)))
}

// tryInvitation returns the commit on top of which the rules would allow the enrolment.
func (v *Vault) tryInvitation(i vault.Invitation) (CommitID, error) {
	return Get(v, func(core *vault.Vault) (CommitID, error) {
		err := core.TryInvitation(i)
		return core.Tip(), err
	})
}

// takesConfirming is false only for a plain member without a sealed grant.
func (v *Vault) takesConfirming(p *InvitedPerson) (bool, error) {
	if p == nil || p.Role.Manages() {
		return true, nil
	}
	_, collections, err := v.Roster()
	granted := slices.Concat(p.Writable, p.ReadOnly)
	return slices.ContainsFunc(collections, func(c org.Collection) bool { return c.Sealed && slices.Contains(granted, c.Slug) }), err
}

func (v *Vault) openMailbox(i vault.Invitation) (secret invitation.Secret, err error) {
	private, err := v.PrivateKey()
	if err != nil {
		return secret, err
	}
	secret = invitation.SecretOf(private, i.ID)
	keepFor := time.Duration(i.Expires-i.Printed)*time.Second + replyGrace
	err = v.withMailboxes(func(host transport.MailboxHost) error { return host.OpenMailbox(secret.Mailbox(), keepFor) })
	if errors.Is(err, transport.ErrNoMailboxes) {
		err = v.byHand(i).For(failure.Refused.Errorf("one code takes a Relicario server of this release or a later one, and %q is kept elsewhere", v.Name()), i.Name)
	}
	return secret, err
}

// byHand is the way to enrol a key without a mailbox.
func (v *Vault) byHand(i vault.Invitation) advice.Action {
	switch {
	case i.Person != nil:
		return remedy.AddPersonByHand
	case !v.IsOrg():
		return remedy.AddDeviceByHand
	case v.isFormat2():
		return remedy.AddOrgDeviceByHand
	}
	return remedy.AddEntryByHand
}

func (v *Vault) withMailboxes(work func(transport.MailboxHost) error) error {
	remote, err := Get(v, (*vault.Vault).Connect)
	if err != nil {
		return err
	}
	return useMailboxes(remote, work)
}

// useMailboxes closes the remote.
func useMailboxes(remote transport.Remote, work func(transport.MailboxHost) error) error {
	defer remote.Close()
	host, isHost := remote.(transport.MailboxHost)
	if !isHost {
		return transport.ErrNoMailboxes
	}
	return work(host)
}

// otherVaults lists the device's other vaults, and tells of each that the new device cannot have.
func (v *Vault) otherVaults(i vault.Invitation) (others []vault.InvitedVault, err error) {
	all, err := v.session.Vaults()
	for _, info := range all {
		if info.Name == v.Name() {
			continue
		}
		other := vault.InvitedVault{Name: info.Name, FirstCommit: info.State.FirstCommit}
		var obstacle error
		if other.Base, obstacle = v.tryInOrg(info, i); obstacle != nil {
			other.LeftOut = obstacle.Error()
			v.Notify.Notef("the code does not cover %q: %v.", info.Name, obstacle)
		}
		others = append(others, other)
	}
	return others, err
}

func (v *Vault) tryInOrg(info VaultInfo, i vault.Invitation) (CommitID, error) {
	if !info.IsOrg() {
		return CommitID{}, remedy.InviteTo.For(errors.New("it is another personal vault, with a passphrase of its own"), info.Name)
	}
	other, err := v.session.Open(v.ctx, info)
	if err != nil {
		return CommitID{}, err
	}
	defer other.Close()
	if err := other.checkHasServer(i); err != nil {
		return CommitID{}, err
	}
	return other.tryInvitation(i)
}
