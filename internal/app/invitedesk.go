package app

import (
	"crypto/ed25519"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/access"
	"github.com/relicario-vault/relicario/internal/git/transport"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/invitation"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A desk reads the mailboxes of a vault's invitations, and decides each. It trusts the server with nothing.
type desk struct {
	*Vault
	// only, if set, is the id of the one invitation to look at. Whatever keeps that from its end is then an error, not a notice.
	only string
	// words are what the user has read off the new device.
	words string
	// told is set for a watch, which asks nothing and says each thing once. It holds what was said already.
	told map[string]bool

	private ed25519.PrivateKey
}

// A slip is an invitation with what its mailbox holds.
type slip struct {
	vault.Invitation
	secret  invitation.Secret
	mailbox transport.Mailbox
	// hasMailbox is false if the server has lost it, or never had it.
	hasMailbox bool
}

var errUnanswered = errors.New("no device has answered the code yet")

// serve follows a sync. It returns whom it has let in.
func (d *desk) serve() (joined []vault.Joined, err error) {
	slips, err := d.readMailboxes(func(i vault.Invitation) bool { return d.only == "" || i.ID == d.only })
	if err != nil {
		return nil, d.report(fmt.Errorf("the open invitations could not be looked at: %w", err))
	}
	if d.only != "" && len(slips) == 0 {
		return nil, vault.ErrInvitationGone
	}
	for _, s := range slips {
		one, err := d.decide(s)
		if one != nil {
			joined = append(joined, *one)
		}
		if err := d.report(err); err != nil {
			return joined, err
		}
	}
	return joined, nil
}

// report returns only an error that is to end the work.
func (d *desk) report(err error) error {
	if err == nil || d.only != "" {
		return err
	}
	if errors.Is(err, errUnanswered) || errors.Is(err, vault.ErrInvitationGone) || d.told[err.Error()] {
		return nil
	}
	// The next sync takes up what a lock has cut short.
	if errors.Is(err, errClosed) || d.ctx.Err() != nil && !failure.Refused.Is(err) {
		return nil
	}
	if d.told != nil {
		d.told[err.Error()] = true
	}
	if failure.Refused.Is(err) {
		d.Notify.Warnf("%v", err)
	} else {
		d.Notify.Notef("%v", err)
	}
	return nil
}

func (d *desk) readMailboxes(isWanted func(vault.Invitation) bool) (slips []slip, err error) {
	all, err := Get(d.Vault, (*vault.Vault).Invitations)
	all = slices.DeleteFunc(all, func(i vault.Invitation) bool { return !isWanted(i) })
	if err != nil || len(all) == 0 {
		return nil, err
	}
	if d.private, err = d.PrivateKey(); err != nil {
		return nil, err
	}
	for _, i := range all {
		slips = append(slips, slip{Invitation: i, secret: invitation.SecretOf(d.private, i.ID)})
	}
	err = d.withMailboxes(func(host transport.MailboxHost) error {
		for part := range slices.Chunk(slips, transport.MaxMailboxes) {
			if err := fillSlips(host, part); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil && !errors.Is(err, transport.ErrNoMailboxes) {
		return nil, err
	}
	return slips, nil
}

func fillSlips(host transport.MailboxHost, slips []slip) error {
	var ids []transport.MailboxID
	for _, s := range slips {
		ids = append(ids, s.secret.Mailbox())
	}
	mailboxes, err := host.ReadMailboxes(ids)
	for n, id := range ids {
		slips[n].mailbox, slips[n].hasMailbox = mailboxes[id]
	}
	return err
}

// decide takes one invitation as far as it can go. The error says why nobody has joined by it.
func (d *desk) decide(s slip) (*vault.Joined, error) {
	if s.Ended != "" {
		return nil, d.deliverEnding(s)
	}
	if _, err := s.secret.ReadReply(s.mailbox.Reply, s.Inviter); err == nil {
		// This home is an earlier copy, or the last command ended just before it could forget this.
		return nil, errors.Join(d.drop(s), vault.ErrInvitationGone)
	}
	var (
		enrolled vaultfmt.PublicKey
		isUsed   bool
	)
	err := d.Use(func(core *vault.Vault) (err error) {
		enrolled, isUsed, err = core.EnrolledBy(s.Invitation)
		return err
	})
	if err != nil {
		return nil, err
	}
	answers, isForged := s.answers()
	if isUsed {
		return d.resume(s, enrolled, answers)
	}
	switch {
	case isForged:
		return nil, d.end(s, invitation.Forged, failure.Refused.Errorf("its mailbox holds an answer that was not made with its code, so the server may be dishonest"))
	case s.isContested(answers):
		return nil, d.end(s, invitation.Contested, failure.Refused.Errorf("two devices have answered its code, so someone else may have seen that"))
	case s.Expires <= d.session.Now().Unix():
		return nil, d.expire(s)
	case !s.hasMailbox:
		return nil, d.end(s, invitation.Withdrawn, errors.New("the server does not have its mailbox, as after a move or a restore, or a new key for this device"))
	case len(answers) == 0:
		return nil, errUnanswered
	}
	if err := d.confirm(&s, answers[0]); err != nil {
		return nil, err
	}
	return d.letIn(s, answers[0])
}

func (d *desk) expire(s slip) error {
	return d.end(s, invitation.Expired, fmt.Errorf("its code expired on %s", localTime(s.Expires)))
}

func localTime(at int64) string { return time.Unix(at, 0).Format("2006-01-02 at 15:04") }

func (s slip) answers() (answers []invitation.Answer, isForged bool) {
	for _, message := range s.mailbox.Answers {
		a, err := s.secret.ReadAnswer(message)
		if err != nil {
			isForged = true
			continue
		}
		answers = append(answers, a)
	}
	return answers, isForged
}

// isContested counts the key that an earlier sync saw, since a server could show one answer at a time.
func (s slip) isContested(answers []invitation.Answer) bool {
	keys := map[vaultfmt.PublicKey]bool{s.Answered: true}
	for _, a := range answers {
		keys[a.Key] = true
	}
	delete(keys, vaultfmt.PublicKey{})
	return len(keys) > 1
}

// confirm ties the invitation to the key that has answered, and fails unless that may be let in.
func (d *desk) confirm(s *slip, a invitation.Answer) error {
	if err := d.tie(s, a.Key, false); err != nil {
		return err
	}
	words := s.secret.Words(a.Key)
	answered := fmt.Sprintf("a device called %s has answered the invitation for %q", access.Quote(a.Name), s.Name)
	switch {
	case d.words != "" && !invitation.SameWords(d.words, words):
		return remedy.CheckWords.For(failure.Refused.Errorf("%s, but those are not its words, and nobody was let in", answered), s.ShortID(), d.Name())
	case !s.Confirms:
		return nil
	case d.words != "":
	case d.told == nil && d.session.agrees(fmt.Sprintf("The invitation for %q was answered by %s. Does that device show these words?\n\n  %s\n\nLet it in?", s.Name, access.Describe(a.Name, a.Key), words)):
	default:
		return advice.Say("%s. It should show these words:\n  %s", answered, words).With(remedy.ConfirmInvitation, s.ShortID(), d.Name(), words).Err()
	}
	return d.tie(s, a.Key, true)
}

func (d *desk) tie(s *slip, key vaultfmt.PublicKey, isConfirmed bool) error {
	if s.Answered == key && !isConfirmed {
		return nil
	}
	return d.Use(func(core *vault.Vault) (err error) {
		s.Invitation, err = core.UpdateInvitation(s.ID, func(i *vault.Invitation) error {
			if i.Answered != (vaultfmt.PublicKey{}) && i.Answered != key {
				return failure.Refused.Errorf("another command has seen a different answer to the invitation for %q", i.Name)
			}
			i.Answered = key
			i.Confirms = i.Confirms && !isConfirmed
			return nil
		})
		return err
	})
}

// end lets nobody in by the invitation from now on, and returns the error that says so.
func (d *desk) end(s slip, outcome invitation.Outcome, cause error) error {
	err := d.Use(func(core *vault.Vault) (err error) {
		s.Invitation, err = core.EndInvitation(s.ID, outcome, cause.Error())
		return err
	})
	if err != nil {
		return err
	}
	_ = d.deliverEnding(s) // The next sync tries again.
	ended := fmt.Errorf("the invitation for %q has ended, and nobody was let in: %w", s.Name, cause)
	return remedy.InviteAgain.For(ended)
}

// deliverEndings tells the server of the invitations that have ended, if it can be reached. Otherwise the next sync does.
func (v *Vault) deliverEndings() {
	if v.noSync() {
		return
	}
	d := &desk{Vault: v}
	slips, _ := d.readMailboxes(func(i vault.Invitation) bool { return i.Ended != "" })
	for _, s := range slips {
		_ = d.deliverEnding(s)
	}
}

func (d *desk) deliverEnding(s slip) error {
	reply := invitation.Reply{Outcome: s.Ended}
	if s.Ended == invitation.Refused {
		reply.Device = s.Answered
		reply.Reason = s.Reason
	}
	return d.reply(s, reply)
}

// reply forgets the invitation once the server has its last word.
func (d *desk) reply(s slip, reply invitation.Reply) error {
	if !s.hasMailbox {
		return d.drop(s)
	}
	message, err := s.secret.Reply(reply, d.private)
	if err != nil {
		return err
	}
	err = d.withMailboxes(func(host transport.MailboxHost) error { return host.LeaveReply(s.secret.Mailbox(), message) })
	if err != nil {
		return fmt.Errorf("the reply to the invitation for %q waits for the next sync: %w", s.Name, err)
	}
	return d.drop(s)
}

func (d *desk) drop(s slip) error {
	return d.Use(func(core *vault.Vault) error { return core.DropInvitation(s.ID) })
}
