package app

import (
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/pause"
	"github.com/relicario-vault/relicario/internal/vault"
)

// A mailbox announces nothing, so it is looked at: often while someone is likely to be at it, and then rarely.
const (
	firstLook   = 100 * time.Millisecond
	slowestLook = 30 * time.Second
)

// nextLook is a twentieth of the time that has passed.
func nextLook(waited time.Duration) time.Duration { return min(max(waited/20, firstLook), slowestLook) }

// AwaitAnswer waits until a device answers an invitation, or that ends, and then decides it.
func (v *Vault) AwaitAnswer(name string) (SyncResult, error) {
	i, err := v.findInvitation(name)
	if err != nil {
		return SyncResult{}, err
	}
	began := time.Now()
	for {
		d := &desk{Vault: v}
		slips, err := d.readMailboxes(func(other vault.Invitation) bool { return other.ID == i.ID })
		switch {
		case failure.Unreachable.Is(err):
		case err != nil:
			return SyncResult{}, err
		case len(slips) == 0:
			v.Notify.Tellf("Another command on this device has dealt with the invitation.")
			return SyncResult{}, nil
		case slips[0].hasNews(v.session.Now()):
			return v.ConfirmInvitation(name, "")
		}
		if !pause.For(v.ctx, min(nextLook(time.Since(began)), 2*time.Second)) {
			return SyncResult{}, v.ctx.Err()
		}
	}
}

func (s slip) hasNews(now time.Time) bool {
	return len(s.mailbox.Answers) > 0 || !s.hasMailbox || s.Ended != "" || s.Expires <= now.Unix()
}

// lookAtMailboxes is what a watcher does at each glance. It reports whether an invitation calls for a sync.
func (w *watcher) lookAtMailboxes() bool {
	invitations := w.session.Info(w.info.Name).State.Invitations
	if len(invitations) == 0 {
		return false
	}
	now := w.session.Now()
	newest := time.Unix(invitations[len(invitations)-1].Printed, 0)
	if time.Since(w.looked) < nextLook(now.Sub(newest)) {
		return false
	}
	w.looked = time.Now()
	v, err := w.open(SyncOptions{})
	if err != nil {
		return false // The next sync reports that.
	}
	defer v.Close()
	slips, _ := (&desk{Vault: v}).readMailboxes(func(vault.Invitation) bool { return true })
	for _, s := range slips {
		answers, isForged := s.answers()
		waitsForUser := s.Confirms && len(answers) > 0 && answers[0].Key == s.Answered && !isForged && !s.isContested(answers) && s.Expires > now.Unix()
		if s.hasNews(now) && !waitsForUser {
			return true
		}
	}
	return false
}
