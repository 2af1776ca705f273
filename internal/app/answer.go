package app

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"slices"
	"time"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/pause"
	"github.com/relicario-vault/relicario/internal/git/ticket"
	"github.com/relicario-vault/relicario/internal/git/transport"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/invitation"
	"github.com/relicario-vault/relicario/internal/vault/keyring"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An applicant is a new device that answers an invitation. It stores nothing but its key, and finds its way back by the mailbox.
type applicant struct {
	*Session
	ctx     context.Context
	options CloneOptions
	code    ticket.Enrolment
	secret  invitation.Secret
	ring    *keyring.Ring
	// visitor logs in. The mailbox takes any key, so a dead code is found out before a passphrase is asked for.
	visitor ed25519.PrivateKey
}

// answer asks the inviter to let this device in, and returns its reply.
func (s *Session) answer(ctx context.Context, code ticket.Enrolment, c CloneOptions) (details invitation.Details, err error) {
	a := &applicant{Session: s, ctx: ctx, options: c, code: code, secret: code.Secret, ring: s.newRing()}
	if _, a.visitor, err = ed25519.GenerateKey(nil); err != nil {
		return details, err
	}
	mailbox, err := a.readMailbox()
	if err != nil {
		return details, err
	}
	if len(mailbox.Reply) == 0 {
		if err := a.leaveAnswer(mailbox); err != nil {
			return details, err
		}
		if mailbox, err = a.awaitReply(); err != nil {
			return details, err
		}
	}
	return a.readReply(mailbox.Reply)
}

func (a *applicant) withMailboxes(work func(transport.MailboxHost) error) error {
	remote, err := a.device.TrialDialer().Dial(a.ctx, a.code.URL, transport.Login{
		Key: func() (ed25519.PrivateKey, error) { return a.visitor, nil }, HostKey: a.code.HostKey,
		Accepted: func(string, string, bool) {}, Now: a.Now, MayAsk: a.ring.Ask != nil, Tell: a.Notifier().Tell,
	})
	if err != nil {
		return err
	}
	return useMailboxes(remote, work)
}

// readMailbox fails for one that will never have a reply that lets anyone in.
func (a *applicant) readMailbox() (mailbox transport.Mailbox, err error) {
	exists := false
	err = a.withMailboxes(func(host transport.MailboxHost) error {
		found, err := host.ReadMailboxes([]transport.MailboxID{a.secret.Mailbox()})
		mailbox, exists = found[a.secret.Mailbox()]
		return err
	})
	switch {
	case len(mailbox.Reply) > 0:
		return mailbox, nil
	case int64(a.code.Expires) <= a.Now().Unix():
		return mailbox, a.errEnded(invitation.Expired)
	case err != nil && !errors.Is(err, transport.ErrNoMailboxes):
		return mailbox, err
	case !exists:
		return mailbox, remedy.AskForNewCode.For(failure.NotFound.Errorf("the server does not know this code: the vault has moved or was restored, or the inviting device has lost its access"))
	}
	return mailbox, nil
}

func (a *applicant) leaveAnswer(mailbox transport.Mailbox) error {
	answers, _ := slip{secret: a.secret, mailbox: mailbox}.answers()
	key, err := a.chooseKey(answers)
	if err != nil {
		return err
	}
	private, err := a.ring.DeviceKey(key, "")
	if err != nil {
		return err
	}
	if !slices.ContainsFunc(answers, func(other invitation.Answer) bool { return other.Key == key }) {
		message, err := a.secret.Answer(cmp.Or(a.options.DeviceName, a.HostName()), private)
		if err != nil {
			return err
		}
		if err := a.withMailboxes(func(host transport.MailboxHost) error { return host.LeaveAnswer(a.secret.Mailbox(), message) }); err != nil {
			return err
		}
	}
	// The answer was left all the same, so that the inviter sees both and lets neither in.
	if slices.ContainsFunc(answers, func(other invitation.Answer) bool { return other.Key != key }) {
		return a.errEnded(invitation.Contested)
	}
	switch {
	case !a.code.Confirms:
	case a.options.ShowWords != nil:
		a.options.ShowWords(a.secret.Words(key))
	default:
		a.Notifier().Tellf("The inviting device must show these words, and be told that they match:\n\n  %s\n", a.secret.Words(key))
	}
	return nil
}

// chooseKey goes on with the key of an earlier run, since a second one would cancel the invitation.
func (a *applicant) chooseKey(earlier []invitation.Answer) (vaultfmt.PublicKey, error) {
	choice := a.options.Device
	at := slices.IndexFunc(earlier, func(answer invitation.Answer) bool { return a.hasKey(answer.Key) })
	if at >= 0 && choice.File == "" {
		return earlier[at].Key, nil
	}
	if a.hasKey(a.code.Inviter) {
		return vaultfmt.PublicKey{}, failure.Usage.Errorf("this is the device that printed the code, which stays good; use it on the new device")
	}
	all, err := a.Vaults()
	if err != nil {
		return vaultfmt.PublicKey{}, err
	}
	info, isHere := copyOf(all, a.code.FirstCommit)
	if !isHere {
		if err := checkNameIsFree(all, cmp.Or(a.options.Name, a.code.Name)); err != nil {
			return vaultfmt.PublicKey{}, err
		}
		return a.ring.ChooseDevice(choice)
	}
	choice.Fresh, err = a.isShutOut(info)
	switch {
	case err != nil:
		return vaultfmt.PublicKey{}, err
	case choice.Fresh:
		return a.ring.ChooseDevice(choice)
	case a.code.IsPerson:
		return vaultfmt.PublicKey{}, failure.Usage.Errorf("this device is in %q already, and the code stays good for the person whom it is for", info.Name)
	}
	return info.State.Device, nil
}

func (a *applicant) hasKey(key vaultfmt.PublicKey) bool {
	_, err := a.device.Device(key)
	return err == nil || a.ring.Holds(key)
}

func (a *applicant) isShutOut(info VaultInfo) (bool, error) {
	v, err := a.Open(a.ctx, info)
	if err != nil {
		return false, err
	}
	defer v.Close()
	_, err = Get(v, (*vault.Vault).Probe)
	if errors.Is(err, transport.ErrDenied) || errors.Is(err, keyring.ErrKeyLost) {
		return true, nil
	}
	return false, err
}

// awaitReply outlasts a server that is away for a while.
func (a *applicant) awaitReply() (transport.Mailbox, error) {
	began := time.Now()
	if a.options.Wait > 0 {
		a.Notifier()(advice.Notice{Level: advice.Passing, Message: advice.Say("Waiting for the inviting device to sync.").With(remedy.LeaveAndComeBack)})
	}
	for {
		mailbox, err := a.readMailbox()
		if len(mailbox.Reply) > 0 || err != nil && !failure.Unreachable.Is(err) {
			return mailbox, err
		}
		waited := time.Since(began)
		if waited >= a.options.Wait {
			cause := cmp.Or(err, errors.New("the inviting device has not let this one in yet"))
			return mailbox, remedy.CloneAgain.For(failure.Unreachable.Wrap(cause))
		}
		if !pause.For(a.ctx, min(nextLook(waited), 3*time.Second, a.options.Wait-waited)) {
			return mailbox, a.ctx.Err()
		}
	}
}

func (a *applicant) readReply(message []byte) (details invitation.Details, err error) {
	reply, err := a.secret.ReadReply(message, a.code.Inviter)
	if err != nil {
		return details, remedy.AskForNewCode.For(failure.Corrupt.Errorf("the reply on the server is not the inviting device's, so the server may be dishonest"))
	}
	if a.options.Device.File != "" && !a.ring.Holds(reply.Device) {
		if _, err := a.ring.ChooseDevice(a.options.Device); err != nil {
			return details, err
		}
	}
	if !a.hasKey(reply.Device) {
		return details, a.errEnded(reply.Outcome)
	}
	private, err := a.ring.DeviceKey(reply.Device, "")
	if err != nil {
		return details, err
	}
	if details, err = reply.Open(private); err != nil {
		return details, failure.Corrupt.Errorf("the inviting device's reply cannot be read: %w", err)
	}
	if reply.Outcome != invitation.Joined {
		return details, remedy.AskForNewCode.For(failure.Refused.Errorf("the inviting device could not let this one in: %s", details.Reason))
	}
	return details, a.checkOffered(details.Joins, reply.Device)
}

// checkOffered keeps an inviter from putting further vaults on a member's device, or another key to use.
func (a *applicant) checkOffered(joins []string, key vaultfmt.PublicKey) error {
	for n, code := range joins {
		join, err := ticket.ParseJoin(code)
		if err != nil {
			return failure.Corrupt.Wrap(err)
		}
		isOffered := join.FirstCommit == a.code.FirstCommit
		if n > 0 {
			// Only a personal vault has a second factor.
			isOffered = !a.code.IsPerson && len(join.Factor) == 0
		}
		if !isOffered || join.Device != key {
			return remedy.AskForNewCode.For(failure.Corrupt.Errorf("the inviting device's reply names a vault or key that its code did not offer, so nothing was fetched"))
		}
	}
	return nil
}

func (a *applicant) errEnded(outcome invitation.Outcome) error {
	var err error
	switch outcome {
	case invitation.Joined:
		err = errors.New("this code was used already, by another device. If that is not yours, tell the inviter at once")
	case invitation.Withdrawn:
		err = errors.New("this code was withdrawn")
	case invitation.Expired:
		err = errors.New("this code expired on " + localTime(int64(a.code.Expires)))
	case invitation.Contested:
		err = errors.New("two devices have answered this code, which cancels it. If the other is not yours, someone has seen the code")
	case invitation.Forged:
		err = errors.New("this code was cancelled, since its answer was changed on the server")
	default:
		err = errors.New("another device has answered this code, and was refused")
	}
	return remedy.AskForNewCode.For(failure.Refused.Wrap(err))
}
