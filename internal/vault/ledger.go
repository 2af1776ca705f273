package vault

import (
	"cmp"
	"os"
	"slices"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A ledger says who has held which of an org's keys. It is worked out from the
// history alone, so a removal counts however it was made, and nobody can edit it away.
type ledger struct {
	At gitstore.ID `json:"at"`
	// Holders lists by scope all who could have its present key.
	Holders map[string][]holder `json:"holders"`
	// Past lists those who had lost their right to a key by the time that it was rotated.
	Past []holding `json:"past"`
	// Moves lists the items that went under another key. Their versions up to then stay under the old one.
	Moves []scopeMove `json:"moves"`
}

type scopeMove struct {
	Item  string `json:"item"`
	Scope string `json:"from_scope"`
	// Until is the last commit that has the item there.
	Until gitstore.ID `json:"until"`
}

type holder struct {
	Key  vaultfmt.PublicKey `json:"key"`
	ID   string             `json:"id"`
	Name string             `json:"name"`
	// Granted lists the collections that they were last shown.
	Granted []string `json:"granted"`
}

// A holding is one person's view of one scope, up to the last commit under the key that they know.
type holding struct {
	holder
	Scope string      `json:"scope"`
	Until gitstore.ID `json:"until"`
	// Moves counts the ledger's moves up to then.
	Moves int `json:"moves"`
}

// ledger continues a cached one, so its cost follows the new commits.
func (t *team) ledger(tip *view) (*ledger, error) {
	l := &ledger{}
	if data, err := os.ReadFile(t.Place.Ledger()); err != nil || json.Unmarshal(data, l) != nil {
		l = &ledger{}
	}
	commits, base, err := t.commitsSince(tip.commit, map[gitstore.ID]bool{l.At: true})
	if err != nil {
		return nil, err
	}
	if base.IsZero() {
		l = &ledger{Holders: map[string][]holder{}}
	}
	before, err := t.viewAt(base)
	// A commit that the server lacks may yet be replayed, so the cache stops short of those.
	lasting := cmp.Or(t.state.Synced.Commit, tip.commit)
	for _, c := range commits {
		after := t.viewOfCommit(c)
		if err == nil {
			err = cmp.Or(t.enterMoves(l, before, after), t.enter(l, before, after))
		}
		if before, l.At = after, c.ID; err == nil && c.ID == lasting {
			data, _ := json.Marshal(l)
			_ = safefile.WriteCache(t.Place.Ledger(), data, 0o600)
		}
	}
	return l, err
}

func (t *team) enterMoves(l *ledger, before, after *view) error {
	changes, _, err := t.changesBetween(before, after)
	for _, change := range changes {
		if from, to := change.ends(); from != to {
			r, err := before.roster()
			if err != nil {
				return err
			}
			if scope := r.scopeOf(from.collection); scope != r.scopeOf(to.collection) {
				l.Moves = append(l.Moves, scopeMove{from.id, scope, before.commit})
			}
		}
	}
	return err
}

func (t *team) enter(l *ledger, before, after *view) error {
	if changed, err := differ(before, after, org.MembersPath, org.CollectionsPath, org.KeysDir); err != nil || !changed {
		return err
	}
	r, rosterErr := after.roster()
	rotated, rotatedErr := t.rotatedScopes(before, after)
	c, err := gitstore.ReadSigned(t.repo, after.commit)
	if err := cmp.Or(rosterErr, rotatedErr, err); err != nil {
		return err
	}
	scopes := r.scopes()
	for scope := range l.Holders {
		// A dropped collection's items may live on elsewhere.
		if dropped := !slices.Contains(scopes, scope); dropped || slices.Contains(rotated, scope) {
			l.Past = append(l.Past, l.departed(scope, r, before.commit)...)
			// Whoever made the new key knows it, even if they left in the same commit.
			l.Holders[scope] = slices.DeleteFunc(l.Holders[scope], func(h holder) bool { return c.Signer == nil || h.Key != *c.Signer })
			if dropped {
				delete(l.Holders, scope)
			}
		}
	}
	present := make([]holder, len(r.members.List))
	for i, m := range r.members.List {
		present[i] = holder{Key: m.Key, ID: m.ID, Name: m.Name}
		for _, collection := range r.collections.List {
			if m.Holds(collection) {
				present[i].Granted = append(present[i].Granted, collection.Slug)
			}
		}
	}
	for _, scope := range scopes {
		holders := slices.DeleteFunc(l.Holders[scope], func(h holder) bool { return entitled(r.member(h.Key), scope) })
		for i, m := range r.members.List {
			if entitled(m, scope) {
				holders = append(holders, present[i])
			}
		}
		l.Holders[scope] = holders
	}
	return nil
}

// departed lists the holders of a scope's present key who are no longer entitled to it.
func (l *ledger) departed(scope string, r *roster, until gitstore.ID) (holdings []holding) {
	for _, h := range l.Holders[scope] {
		if !entitled(r.member(h.Key), scope) {
			holdings = append(holdings, holding{h, scope, until, len(l.Moves)})
		}
	}
	return holdings
}

// owed lists the scopes whose present key is known to someone who has lost their right to it.
func (t *team) owed(tip *view) ([]string, error) {
	l, ledgerErr := t.ledger(tip)
	r, err := tip.roster()
	if err := cmp.Or(ledgerErr, err); err != nil {
		return nil, err
	}
	return slices.DeleteFunc(r.scopes(), func(scope string) bool { return l.departed(scope, r, tip.commit) == nil }), nil
}
