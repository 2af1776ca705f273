package api

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/vault/itempart"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// longestShown bounds the part of one value that the page lays out. A copy takes all of it.
const longestShown = 64 << 10

func itemDetailMethods() []method {
	return []method{
		define("items.get", (*call).getItemDetail),
		define("items.value", (*call).getFieldValue),
		define("items.code", (*call).getOneTimeCode),
		define("items.attachment", (*call).getAttachmentContent),
	}
}

// An ItemDetail is an item without its secrets. Times are Unix seconds.
type ItemDetail struct {
	Row ItemRow `json:"row"`
	// Damage is why the item cannot be read, with the remedy. Its parts are then left out.
	Damage    string `json:"damage,omitempty"`
	Group     *Facet `json:"group,omitzero"`
	Created   int64  `json:"created"`
	Modified  int64  `json:"modified"`
	TrashedAt int64  `json:"trashedAt"`
	// Revision changes with any value, so that the page can drop what it has revealed.
	Revision    string            `json:"revision"`
	Reprompts   bool              `json:"reprompts"`
	Fields      []ShownField      `json:"fields"`
	Passkeys    []ShownPasskey    `json:"passkeys"`
	Attachments []ShownAttachment `json:"attachments"`
}

// A ShownField is a field that has a value.
type ShownField struct {
	Key      string `json:"key"`
	Name     string `json:"name"`
	Kind     string `json:"kind"`
	Section  string `json:"section"`
	IsCustom bool   `json:"isCustom"`
	IsSecret bool   `json:"isSecret"`
	// IsMain marks the secret that the item is about.
	IsMain bool `json:"isMain"`
	// Shown is empty for a secret.
	Shown string `json:"shown"`
	// Link is set for an http or https address alone.
	Link string `json:"link,omitempty"`
}

// A ShownPasskey names one. Its key never reaches the page.
type ShownPasskey struct {
	ID   string `json:"id"`
	Site string `json:"site"`
	User string `json:"user"`
}

// A ShownAttachment is a file without its content.
type ShownAttachment struct {
	ID   string `json:"id"`
	Name string `json:"name"`
	Size int64  `json:"size"`
}

func (c *call) getItemDetail(ref ItemRef) (ItemDetail, error) {
	return read(c, ref.Vault, func(v *loadedVault) (ItemDetail, error) {
		entry, err := v.entry(ref)
		if err != nil {
			return ItemDetail{}, err
		}
		detail := ItemDetail{Row: v.rowOf(entry), Modified: entry.Modified, TrashedAt: entry.TrashedAt}
		if entry.Damage != "" {
			detail.Damage = wordDamage(v.reader, entry)
			return detail, nil
		}
		item, err := v.reader.Item(entry)
		if err != nil {
			return ItemDetail{}, err
		}
		detail.describe(item)
		return detail, nil
	})
}

// localDamage is nil unless an item cannot be read for a fault of this device's copy.
func localDamage(v *app.Vault, e *app.Entry) error {
	if e.Damage == "" {
		return nil
	}
	if _, err := v.Item(e); err != nil && advice.Of(err).Has(remedy.Mend) {
		return err
	}
	return nil
}

func wordDamage(v *app.Vault, e *app.Entry) string {
	if err := localDamage(v, e); err != nil {
		return word(advice.Of(err))
	}
	return printable.Line(e.Damage) + "\nOpen its history, and go back to a version that can be read. A device that joined earlier may read more of them."
}

func (d *ItemDetail) describe(item *vaultfmt.Item) {
	d.Created = item.Created
	d.Reprompts = app.NeedsReprompt(item)
	d.Attachments = shownAttachments(item)
	if item.Group != "" {
		d.Group = new(facetOf(app.GroupFacet, item.Group))
	}
	replaced := 0
	for _, values := range item.History {
		replaced += len(values)
	}
	d.Revision = fmt.Sprint(item.Modified, replaced, d.Reprompts)
	mainSecret, _ := app.MainSecret(item)
	for _, f := range fieldsToShow(item) {
		if f.Custom() || f.Name != "title" && f.Name != "group" {
			shown := shownField(f)
			shown.IsMain = f.HistoryKey == mainSecret.HistoryKey
			d.Fields = append(d.Fields, shown)
		}
	}
	for _, p := range app.PasskeysIn(item) {
		d.Passkeys = append(d.Passkeys, ShownPasskey{p.ShortID(), printable.Line(p.RelyingParty), printable.Line(p.UserName)})
	}
}

// fieldsToShow leaves out the empty ones, and those that stand for something else.
func fieldsToShow(item *vaultfmt.Item) []vaultfmt.Field {
	var ofPasskeys []string
	for _, p := range app.PasskeysIn(item) {
		ofPasskeys = append(ofPasskeys, p.Fields...)
	}
	return slices.DeleteFunc(item.Fields(), func(f vaultfmt.Field) bool {
		return f.Value == "" || itempart.IsDocumentLink(f) || strings.EqualFold(f.Name, itempart.RepromptLabel) || slices.Contains(ofPasskeys, f.HistoryKey)
	})
}

func shownField(f vaultfmt.Field) ShownField {
	shown := ShownField{
		Key:      f.HistoryKey,
		Name:     printable.Clip(f.Name, longestLabel),
		Kind:     string(f.Kind),
		Section:  printable.Clip(f.Section, longestLabel),
		IsCustom: f.Custom(),
		IsSecret: f.Secret,
	}
	if f.Secret {
		return shown
	}
	shown.Shown = shownText(f.Value)
	if f.Kind == vaultfmt.KindURL && isWebAddress(f.Value) {
		shown.Link = f.Value
	}
	return shown
}

func isWebAddress(text string) bool {
	address, err := url.Parse(text)
	return err == nil && (address.Scheme == "http" || address.Scheme == "https") && address.Host != ""
}

func shownText(text string) string {
	if len(text) > longestShown {
		text = strings.ToValidUTF8(text[:longestShown], "") + "\n… and more, which a copy includes"
	}
	return printable.Text(strings.ReplaceAll(text, "\r\n", "\n"))
}

func shownAttachments(item *vaultfmt.Item) (shown []ShownAttachment) {
	for _, a := range item.Attachments {
		shown = append(shown, ShownAttachment{a.ID, printable.Line(a.Filename), a.Size})
	}
	return shown
}
