// Package health finds the passwords and cards of a vault that need attention.
package health

import (
	"cmp"
	"slices"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// A Problem is a kind of finding. The names are a promise to scripts.
type Problem string

// The problems.
const (
	Unreadable Problem = "unreadable"
	Breached   Problem = "breached"
	Weak       Problem = "weak"
	Reused     Problem = "reused"
	Expired    Problem = "expired"
	Expiring   Problem = "expiring"
	Old        Problem = "old"
)

// Problems lists them, the gravest first.
func Problems() []Problem {
	return []Problem{Unreadable, Breached, Weak, Reused, Expired, Expiring, Old}
}

// A Finding is one problem of one item. It holds no password and no hash.
type Finding struct {
	Problem    Problem `json:"problem"`
	ID         string  `json:"id"`
	Title      string  `json:"title"`
	Collection string  `json:"collection,omitempty"`
	// Vault is set where several were checked.
	Vault string `json:"vault,omitempty"`
	Field string `json:"field,omitempty"`
	// Detail is for people, and its wording may change.
	Detail string `json:"detail"`
	// Group is the same for the reused findings of one password.
	Group int `json:"group,omitzero"`
	// Remedies go with Detail.
	Remedies []advice.Remedy `json:"-"`

	entry *vault.Entry
	// gravity orders the findings of one problem, and is higher for a worse one.
	gravity int64
}

// Message is the detail with its remedies, for a front end to word.
func (f Finding) Message() advice.Message {
	return advice.Message{Text: f.Detail, Remedies: f.Remedies}
}

func finding(problem Problem, e *vault.Entry, field, detail string) Finding {
	return Finding{Problem: problem, ID: e.ID, Title: e.Title, Collection: e.Collection, Field: field, Detail: detail, entry: e}
}

// A Report is the result of a check. Its findings are in order of problem, then of title.
type Report struct {
	Items           int       `json:"items"`
	Passwords       int       `json:"passwords"`
	BreachesChecked bool      `json:"breaches_checked"`
	Findings        []Finding `json:"findings"`
}

// Options say what to check against.
type Options struct {
	Now time.Time
	// MaxAgeDays is the age beyond which a password is old. With 0 none is.
	MaxAgeDays int64
	// Breaches is the path of a Pwned Passwords list, or empty to leave that check out.
	Breaches string

	// notify tells the user of a long wait.
	notify advice.Notifier
	// progress, if set, hears how many passwords were judged.
	progress func(what string, done, total int)
}

// Check looks at the live items of one collection, or of all that the device is shown.
func Check(v *app.Vault, collection string, options Options) (Report, error) {
	items, unreadable, err := readItems(v, collection)
	if err != nil {
		return Report{}, err
	}
	options.notify = v.Notify
	options.progress = v.Session().Progress
	return judge(items, unreadable, options)
}

// CheckAll is Check for every vault at once, so it also finds a password that two of them share.
func CheckAll(session *app.Session, all *app.AllVaults, collection string, options Options) (Report, []app.Fault, error) {
	var items []vault.Stored
	var unreadable []Finding
	vaultOf := map[*vault.Entry]string{}
	faults, err := all.Each(collection, func(v *app.Vault) error {
		sound, damaged, err := readItems(v, collection)
		if err != nil {
			return err
		}
		for _, s := range sound {
			vaultOf[s.Entry] = v.Name()
		}
		for _, f := range damaged {
			vaultOf[f.entry] = v.Name()
		}
		items = append(items, sound...)
		unreadable = append(unreadable, damaged...)
		return nil
	})
	if err != nil {
		return Report{}, nil, err
	}
	options.notify = session.Notifier()
	options.progress = session.Progress
	report, err := judge(items, unreadable, options)
	for i, f := range report.Findings {
		report.Findings[i].Vault = vaultOf[f.entry]
	}
	return report, faults, err
}

func readItems(v *app.Vault, collection string) (items []vault.Stored, unreadable []Finding, err error) {
	err = v.Use(func(core *vault.Vault) (err error) {
		items, unreadable, err = liveItems(core, collection)
		return err
	})
	return items, unreadable, err
}

func judge(items []vault.Stored, unreadable []Finding, options Options) (Report, error) {
	passwords := passwordsOf(items)
	breached, err := breachedFindings(passwords, options)
	if err != nil {
		return Report{}, err
	}
	report := Report{Items: len(items), BreachesChecked: options.Breaches != "", Findings: slices.Concat(unreadable, breached,
		weakFindings(passwords, options), reusedFindings(passwords), cardFindings(items, options.Now), oldFindings(passwords, options))}
	for _, p := range passwords {
		report.Passwords += len(p.uses)
	}
	order := Problems()
	slices.SortStableFunc(report.Findings, func(a, b Finding) int {
		return cmp.Or(slices.Index(order, a.Problem)-slices.Index(order, b.Problem), a.Group-b.Group, cmp.Compare(a.Title, b.Title))
	})
	return report, nil
}

func liveItems(v *vault.Vault, collection string) (items []vault.Stored, unreadable []Finding, err error) {
	var sound []*vault.Entry
	detail := advice.Say("not checked").With(remedy.ExplainDamage)
	if v.IsOrg() {
		detail = detail.InOrg()
	}
	damaged := func(e *vault.Entry) {
		f := finding(Unreadable, e, "", detail.Text)
		f.Remedies = detail.Remedies
		unreadable = append(unreadable, f)
	}
	items, err = v.Items().Decrypted(collection, func(e *vault.Entry) bool {
		switch {
		case e.TrashedAt != 0:
		case e.Damage != "":
			damaged(e)
		default:
			sound = append(sound, e)
			return true
		}
		return false
	})
	if err == nil || sound == nil {
		return items, unreadable, err
	}
	// An item was damaged after the index last read it, and must not hide the others.
	for _, e := range sound {
		if item, err := v.Items().Item(e); err != nil {
			damaged(e)
		} else {
			items = append(items, vault.Stored{Entry: e, Item: item})
		}
	}
	return items, unreadable, nil
}
