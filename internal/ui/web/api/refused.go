package api

import (
	"slices"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A RefusedChange is one of this device's that the server does not have.
type RefusedChange struct {
	Commit string `json:"commit"`
	// At is in Unix seconds.
	At      int64  `json:"at"`
	Message string `json:"message"`
	Reason  string `json:"reason"`
	// IsWaiting is set if each sync tries it again. The others are set aside.
	IsWaiting bool `json:"isWaiting"`
	// Titles names the items that it wrote.
	Titles []string `json:"titles"`
}

// RefusedRef names a refused change.
type RefusedRef struct {
	Vault  string `json:"vault"`
	Commit string `json:"commit"`
}

// A RefusedItem is an item as a refused change wrote it.
type RefusedItem struct {
	ID          string              `json:"id"`
	Title       string              `json:"title"`
	Fields      []RefusedField      `json:"fields"`
	Attachments []RefusedAttachment `json:"attachments"`
}

// A RefusedField has no value if that is secret.
type RefusedField struct {
	Key      string `json:"key"`
	Name     string `json:"name"`
	Value    string `json:"value"`
	IsSecret bool   `json:"isSecret"`
}

// A RefusedAttachment is a file of a RefusedItem.
type RefusedAttachment struct {
	Key  string `json:"key"`
	Name string `json:"name"`
}

// RefusedPartRef names a field or an attachment of a RefusedItem.
type RefusedPartRef struct {
	Vault  string `json:"vault"`
	Commit string `json:"commit"`
	Item   string `json:"item"`
	Key    string `json:"key"`
}

func refusedMethods() []method {
	return []method{
		define("refused.list", (*call).listRefused),
		define("refused.show", (*call).showRefused),
		define("refused.reveal", (*call).revealRefused),
		define("refused.attachment", (*call).refusedAttachment),
		define("refused.retry", (*call).retryRefused),
		define("refused.drop", (*call).dropRefused),
	}
}

func (c *call) listRefused(ref VaultRef) ([]RefusedChange, error) {
	list, err := inspect(c, ref.Vault, (*app.Vault).Refused)
	var changes []RefusedChange
	for _, r := range list {
		shown := RefusedChange{Commit: r.Commit.String(), At: r.Date, Message: r.Message, Reason: wordIn(ref.Vault, r.Reason), IsWaiting: r.Waiting}
		for _, item := range r.Items {
			shown.Titles = append(shown.Titles, labelOf(item.Title))
		}
		changes = append(changes, shown)
	}
	return changes, err
}

func (c *call) showRefused(ref RefusedRef) ([]RefusedItem, error) {
	return inspect(c, ref.Vault, func(v *app.Vault) (items []RefusedItem, err error) {
		r, err := v.FindRefused(ref.Commit)
		for _, item := range r.Items {
			items = append(items, refusedItemOf(item, app.NeedsReprompt(guardOf(v, item))))
		}
		return items, err
	})
}

// refusedItemOf hides every value of a guarded item, since what that conceals now may have lain in a plain field.
func refusedItemOf(item *vaultfmt.Item, isGuarded bool) RefusedItem {
	shown := RefusedItem{ID: item.ID, Title: labelOf(item.Title)}
	for _, f := range fieldsToShow(item) {
		if f.Value == "" || !f.Custom() && f.Name == "title" {
			continue
		}
		field := RefusedField{Key: f.HistoryKey, Name: f.Name, IsSecret: f.Secret || isGuarded}
		if !field.IsSecret {
			field.Value = f.Value
		}
		shown.Fields = append(shown.Fields, field)
	}
	for _, a := range item.Attachments {
		shown.Attachments = append(shown.Attachments, RefusedAttachment{Key: a.ID, Name: a.Filename})
	}
	return shown
}

// guardOf is the version of an item to admit the user by, since the mark may have come after the refused change.
// The trash and a purge leave the mark in force, since neither takes the passphrase.
func guardOf(v *app.Vault, item *vaultfmt.Item) *vaultfmt.Item {
	entry, err := v.FindPast(app.Query{Text: item.ID, Trash: app.LiveFirst, Unasked: true})
	if err != nil {
		return item
	}
	versions, _ := v.Versions(entry) // Where none can be read, the change's own version decides.
	if newest := app.NewestItem(versions); newest != nil && app.NeedsReprompt(newest) {
		return newest
	}
	return item
}

var errNoSuchPart = failure.NotFound.Errorf("that change wrote no such thing; reload the page")

// withRefusedItem admits the user to an item's secrets before work gets it.
func withRefusedItem[Result any](c *call, ref RefusedPartRef, work func(*app.Vault, app.Refused, *vaultfmt.Item) (Result, error)) (Result, error) {
	return inspect(c, ref.Vault, func(v *app.Vault) (none Result, err error) {
		r, err := v.FindRefused(ref.Commit)
		if err != nil {
			return none, err
		}
		at := slices.IndexFunc(r.Items, func(item *vaultfmt.Item) bool { return item.ID == ref.Item })
		if at < 0 {
			return none, errNoSuchPart
		}
		if err := c.admit(v, guardOf(v, r.Items[at])); err != nil {
			return none, err
		}
		return work(v, r, r.Items[at])
	})
}

func (c *call) revealRefused(ref RefusedPartRef) (string, error) {
	return withRefusedItem(c, ref, func(_ *app.Vault, _ app.Refused, item *vaultfmt.Item) (string, error) {
		f, err := fieldToShow(item, ref.Key)
		if err != nil {
			return "", errNoSuchPart
		}
		return f.Value, nil
	})
}

func (c *call) refusedAttachment(ref RefusedPartRef) ([]byte, error) {
	return withRefusedItem(c, ref, func(v *app.Vault, r app.Refused, item *vaultfmt.Item) ([]byte, error) {
		return v.RefusedAttachment(r, item, ref.Key)
	})
}

func (c *call) retryRefused(ref RefusedRef) (None, error) {
	return c.changeRefused(ref, (*app.Vault).RetryRefused)
}

func (c *call) dropRefused(ref RefusedRef) (None, error) {
	return c.changeRefused(ref, (*app.Vault).DropRefused)
}

func (c *call) changeRefused(ref RefusedRef, act func(*app.Vault, []app.Refused) error) (None, error) {
	return changeOnly(c, ref.Vault, func(v *app.Vault) error {
		r, err := v.FindRefused(ref.Commit)
		if err != nil {
			return err
		}
		return act(v, []app.Refused{r})
	})
}
