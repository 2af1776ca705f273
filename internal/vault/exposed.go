package vault

import (
	"cmp"
	"slices"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/fold"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An Exposure is an item with secrets that someone who has lost access could read, and that have not changed since.
type Exposure struct {
	*Entry
	Fields []string `json:"fields"`
	// Member is their name. Granted is false if they were not shown the item, and only held the key to it.
	Member  string `json:"member"`
	Granted bool   `json:"granted"`
}

// Exposed lists the secrets to change, those that were granted first. It covers
// the former entries with the given ids or names, or without any, all.
func (v *Vault) Exposed(members ...string) ([]Exposure, error) {
	t, err := v.asTeam()
	if err != nil {
		return nil, err
	}
	entries, shownErr := v.shown("")
	l, ledgerErr := t.ledger(v.head)
	r, err := v.head.roster()
	if err := cmp.Or(shownErr, ledgerErr, err); err != nil {
		return nil, err
	}
	holdings := l.Past
	for _, scope := range r.scopes() {
		holdings = append(holdings, l.departed(scope, r, v.head.commit)...)
	}
	if len(members) > 0 {
		holdings = slices.DeleteFunc(holdings, func(h holding) bool {
			return !slices.ContainsFunc(members, func(name string) bool { return fold.Equal(name, h.ID) || fold.Equal(name, h.Name) })
		})
		if _, err := v.FindMember(members[0]); len(holdings) == 0 && failure.NotFound.Is(err) {
			return nil, failure.NotFound.Errorf("this org never had a member called %q", members[0])
		}
	}
	var all []Exposure
	listed := map[[2]string]bool{}
	for _, h := range slices.Backward(holdings) {
		if entitled(r.member(h.Key), h.Scope) {
			continue
		}
		if _, exists := r.collection(h.Scope); exists && !entitled(r.member(v.state.Device), h.Scope) {
			v.notef("%q also held the sealed collection %q, which this device cannot open. Only a grantee can list those secrets.", h.Name, h.Scope)
		}
		found, err := t.exposedBy(h, byTitle(entries))
		for _, move := range l.Moves[:h.Moves] {
			if i := slices.IndexFunc(entries, func(e *Entry) bool { return e.ID == move.Item }); err == nil && i >= 0 && move.Scope == h.Scope {
				var moved []Exposure
				moved, err = t.exposedBy(holding{holder: h.holder, Scope: h.Scope, Until: move.Until}, entries[i:i+1])
				found = append(found, moved...)
			}
		}
		if err != nil {
			return nil, err
		}
		for _, e := range found {
			if key := [2]string{e.ID, e.Member}; !listed[key] {
				all, listed[key] = append(all, e), true
			}
		}
	}
	granted := slices.DeleteFunc(slices.Clone(all), func(e Exposure) bool { return !e.Granted })
	return append(granted, slices.DeleteFunc(all, func(e Exposure) bool { return e.Granted })...), nil
}

// exposedBy compares each of the entries with what it was when the holder could last read it.
func (t *team) exposedBy(h holding, entries []*Entry) ([]Exposure, error) {
	c, err := gitstore.ReadCommit(t.repo, h.Until)
	if err != nil {
		return nil, err
	}
	then := t.viewOfCommit(c)
	r, rosterErr := then.roster()
	files, err := then.files(vaultfmt.ItemsDir)
	if err := cmp.Or(rosterErr, err); err != nil {
		return nil, err
	}
	readable := map[string]*Entry{}
	for _, f := range files {
		if s, ok := t.spotOf(f.path); ok && r.scopeOf(s.collection) == h.Scope {
			readable[s.id] = &Entry{ManifestEntry: vaultfmt.ManifestEntry{ID: s.id}, Collection: s.collection, blob: f.blob}
		}
	}
	entries = slices.DeleteFunc(slices.Clone(entries), func(e *Entry) bool { return readable[e.ID] == nil })
	earlier := make([]*Entry, len(entries))
	for i, e := range entries {
		earlier[i] = readable[e.ID]
	}
	was, found := make([]map[string]bool, len(entries)), make([]Exposure, len(entries))
	err = then.eachItem("Comparing", earlier, func(i int, item *vaultfmt.Item, err error) {
		if err == nil {
			was[i] = map[string]bool{}
			for _, s := range secretsOf(item) {
				was[i][s.value] = true
			}
		}
	})
	err = cmp.Or(err, t.head.eachItem("Comparing", entries, func(i int, item *vaultfmt.Item, err error) {
		found[i] = Exposure{Entry: entries[i], Member: h.Name, Granted: slices.Contains(h.Granted, earlier[i].Collection)}
		if err != nil {
			return
		}
		for _, s := range secretsOf(item) {
			// A device that joined after that time lacks the old key, and goes by the dates.
			if was[i][s.value] || was[i] == nil && s.since <= c.Date {
				found[i].Fields = append(found[i].Fields, s.name)
			}
		}
	}))
	return slices.DeleteFunc(found, func(e Exposure) bool { return e.Fields == nil }), err
}

type secret struct {
	name, value string
	since       int64
}

func secretsOf(item *vaultfmt.Item) (secrets []secret) {
	for _, f := range item.Fields() {
		if f.Secret && f.Value != "" {
			s := secret{name: f.Name, value: f.Value}
			if history := item.History[f.HistoryKey]; len(history) > 0 {
				s.since = history[len(history)-1].ReplacedAt
			}
			secrets = append(secrets, s)
		}
	}
	for _, a := range item.Attachments {
		secrets = append(secrets, secret{a.Filename, a.ID, a.Created})
	}
	return secrets
}
