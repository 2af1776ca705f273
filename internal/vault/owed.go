package vault

import (
	"slices"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/git/access"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/vault/ledger"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/internal/vault/snapshot"
	"github.com/relicario-vault/relicario/org"
)

// A debt is a rotation that is owed.
type debt struct{ scope, cause string }

// owed lists the scopes under whose present key nothing more should be written.
func (o *Org) owed(tip *snapshot.Snapshot) (debts []debt, err error) {
	if o.isCalm(tip.Commit) {
		return nil, nil
	}
	l, err := o.ledgerNow(tip.Commit)
	if err != nil {
		return nil, err
	}
	r, err := tip.Roster()
	if err != nil {
		return nil, err
	}
	for _, scope := range r.Scopes() {
		cause := o.causeOfDebt(l, scope)
		if present := l.Present(scope); cause == "" && r.Org2 != nil && present.Origin != 0 && present.Check == "" {
			cause = "the key is from before the upgrade"
		}
		if cause != "" {
			debts = append(debts, debt{scope, cause})
		}
	}
	return debts, nil
}

// isCalm is true only if it is quickly known that no rotation is owed, and that no collection is a stranger.
func (o *Org) isCalm(commit gitstore.ID) bool {
	return len(o.state.Forked) == 0 && o.ledgerCache().IsCalm(commit, o.now())
}

func (o *Org) causeOfDebt(l ledger.Ledger, scope string) string {
	present := l.Present(scope)
	switch l.Debt(scope) {
	case ledger.KeyCameBack:
		return "a retired key was brought back " + l.DescribeAct(present.Start)
	case ledger.KeyKnown:
		return "someone who lost access still knows the key"
	case ledger.KeyOverwritten:
		if present.Overwritten.Height == 0 {
			return "this device's key file is damaged"
		}
		return "a key file was overwritten " + l.DescribeAct(present.Overwritten)
	}
	if forkedAt, forked := o.state.Forked[scope]; forked && present.Origin <= forkedAt {
		return "the key was replaced or handed out in commits that an accepted fork lacks"
	}
	return ""
}

func scopesOf(debts []debt) (scopes []string) {
	for _, d := range debts {
		scopes = append(scopes, d.scope)
	}
	return scopes
}

// RotateOwed does the owed rotations that this device can do, and reports whether there were any.
func (o *Org) RotateOwed() (rotated bool, err error) {
	err = o.locked(func() error {
		before := o.head.Commit
		err := o.upkeep()
		rotated = o.head.Commit != before
		return err
	})
	return rotated, err
}

// isIn reports whether this device is listed, and its access has not ended.
func (o *Org) isIn(r *snapshot.Roster) bool {
	if r.Org2 != nil {
		return r.Org2.IsActive(o.state.Device, o.ownTime())
	}
	return r.Member(o.state.Device).ID != ""
}

// upkeep does or reports the owed rotations, and makes missing key wraps.
func (o *Org) upkeep() error {
	r, err := o.head.Roster()
	if err != nil || !o.isIn(r) {
		return err
	}
	if err := o.advance(o.beforeWriting); err != nil {
		return err
	}
	return o.changeLocked(func(draft *snapshot.Snapshot) (string, error) {
		return "match key files to members", o.reconcile(o.head, draft)
	})
}

// beforeWriting does the owed rotations that this device can do on top of tip, and tells of the others.
func (o *Org) beforeWriting(tip gitstore.Point) (gitstore.Point, error) {
	w := o.snapshots.OfPoint(tip)
	debts, err := o.owed(w)
	if err != nil || len(debts) == 0 {
		return tip, err
	}
	r, err := w.Roster()
	if err != nil {
		return tip, err
	}
	// In a merge, the tip may show that this device's access has ended before its own clock does.
	if r.Org2 != nil && !r.Org2.IsActive(o.state.Device, max(o.now(), tip.State.Latest())) {
		return tip, nil
	}
	mine := o.canRotate(w, scopesOf(debts))
	next := tip
	if len(mine) > 0 {
		next, err = o.commit(tip, func(draft *snapshot.Snapshot) (string, error) {
			if err := o.reconcile(w, draft); err != nil {
				return "", err
			}
			return "rotate keys", o.rotate(draft, mine)
		})
	}
	for _, d := range debts {
		if slices.Contains(mine, d.scope) && err == nil {
			o.Notify.Tell(advice.Say("Rotated %s, since %s.", access.DescribeScope(d.scope), d.cause).With(remedy.ListExposed))
		} else if warning := owedWarning(r, r.Member(o.state.Device), d); !warning.IsZero() && !o.warned[d.scope] {
			o.warned[d.scope] = true
			o.Notify.Warnf("%s.", warning)
		}
	}
	return next, err
}

// owedWarning is zero for a member whom an owed rotation does not concern.
func owedWarning(r *snapshot.Roster, me org.Member, d debt) advice.Message {
	owed := advice.Say("a rotation of %s is owed, since %s", access.DescribeScope(d.scope), d.cause)
	holds := func(m org.Member) bool { return access.Entitled(m, d.scope) }
	rotates := func(m org.Member) bool { return mayRotate(r, m, d.scope) }
	switch {
	case rotates(me):
		return owed.With(remedy.SyncToRotate)
	case !me.Role.Manages() && !holds(me):
		return advice.Message{}
	case !slices.ContainsFunc(r.Members.List, holds):
		return advice.Say("no member can open the sealed collection %q any more; its items can be read only with a former grantee's device key", d.scope)
	case r.Org2 != nil && !slices.ContainsFunc(r.Members.List, rotates):
		return advice.Say("%s; its grantees may only read, so nothing more is written there", owed)
	case r.Org2 != nil:
		return owed.With(remedy.HaveWriterSync)
	case !slices.ContainsFunc(r.Members.List, rotates):
		return advice.Say("%s; none of its grantees is an owner or admin, so have one promoted", owed)
	}
	return owed.With(remedy.HaveHolderSync)
}

// unsafeKeys has the warning for each collection whose owed rotation this device cannot do.
func (o *Org) unsafeKeys() (map[string]advice.Message, error) {
	debts, err := o.owed(o.head)
	if err != nil || len(debts) == 0 {
		return nil, err
	}
	r, err := o.head.Roster()
	if err != nil {
		return nil, err
	}
	mine := o.canRotate(o.head, scopesOf(debts))
	unsafe := map[string]advice.Message{}
	for _, d := range debts {
		for _, c := range r.Collections.List {
			if warning := owedWarning(r, r.Member(o.state.Device), d); !warning.IsZero() && r.ScopeOf(c.Slug) == d.scope && !slices.Contains(mine, d.scope) {
				unsafe[c.Slug] = warning
			}
		}
	}
	return unsafe, nil
}

// keepsManifest is false while the org's key is owed a rotation or not at hand. The manifest is only for other programs, and can wait.
func (o *Org) keepsManifest(before, draft *snapshot.Snapshot) (bool, error) {
	if _, err := draft.Key(""); err != nil {
		return false, nil //nolint:nilerr // A sealed grantee may lack the org's key.
	}
	rotated, err := access.Rotated(o.reader, before.Tree, draft.Tree)
	if err != nil {
		return false, err
	}
	if slices.Contains(rotated, "") {
		return true, nil
	}
	l, err := o.ledgerAt(draft.Commit)
	return o.causeOfDebt(l, "") == "", err
}

func (o *Org) warnings() (warnings, alarms []advice.Message, err error) {
	// A device whose access has ended can act on none of these.
	if !o.ownEnd().IsZero() {
		return nil, nil, nil
	}
	r, err := o.head.Roster()
	if err != nil {
		return nil, nil, err
	}
	debts, err := o.owed(o.head)
	if err != nil {
		return nil, nil, err
	}
	me := r.Member(o.state.Device)
	for _, d := range debts {
		if warning := owedWarning(r, me, d); !warning.IsZero() {
			warnings = append(warnings, warning)
		}
	}
	for _, c := range r.Collections.List {
		if err := o.mayWrite(o.head, c.Slug); err != nil && me.Holds(c) {
			warnings = append(warnings, advice.Of(err))
		}
	}
	risks, err := o.riskWarnings()
	return append(warnings, risks...), nil, err
}
