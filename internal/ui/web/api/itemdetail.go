package api

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/app/otp"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/vault/itempart"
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
	// Damage is why the item cannot be read. Its parts are then left out.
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
		detail := ItemDetail{Row: v.rowOf(entry), Damage: printable.Line(entry.Damage), Modified: entry.Modified, TrashedAt: entry.TrashedAt}
		if entry.Damage != "" {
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

// An ItemPart names a field by its key, or an attachment by its id.
type ItemPart struct {
	Item ItemRef `json:"item"`
	Key  string  `json:"key"`
}

// A RevealedValue is a field's exact text, and the form of it that is fit to show.
type RevealedValue struct {
	Text  string `json:"text"`
	Shown string `json:"shown"`
}

func revealedValue(text string) RevealedValue { return RevealedValue{text, shownText(text)} }

var errFieldGone = failure.NotFound.Errorf("the item no longer has that field; its history has the earlier values")

func fieldToShow(item *vaultfmt.Item, key string) (vaultfmt.Field, error) {
	for _, f := range fieldsToShow(item) {
		if f.HistoryKey == key {
			return f, nil
		}
	}
	return vaultfmt.Field{}, errFieldGone
}

// admittedField is the only way by which a present field's value leaves a vault.
func (c *call) admittedField(part ItemPart) (vaultfmt.Field, error) {
	return read(c, part.Item.Vault, func(v *loadedVault) (none vaultfmt.Field, err error) {
		entry, err := v.entry(part.Item)
		if err != nil {
			return none, err
		}
		item, err := v.reader.Item(entry)
		if err != nil {
			return none, err
		}
		f, err := fieldToShow(item, part.Key)
		if err != nil || !f.Secret {
			return f, err
		}
		if err := c.admit(v.reader, item); err != nil {
			return none, err
		}
		return f, nil
	})
}

func (c *call) getFieldValue(part ItemPart) (RevealedValue, error) {
	f, err := c.admittedField(part)
	return revealedValue(f.Value), err
}

// A OneTimeCode is good for LeftMs more, out of PeriodMs.
type OneTimeCode struct {
	Code     string `json:"code"`
	LeftMs   int64  `json:"leftMs"`
	PeriodMs int64  `json:"periodMs"`
}

func (c *call) getOneTimeCode(part ItemPart) (OneTimeCode, error) {
	f, err := c.admittedField(part)
	if err != nil {
		return OneTimeCode{}, err
	}
	seed, err := vaultfmt.ParseTOTP(f.Value)
	if err != nil {
		return OneTimeCode{}, failure.Usage.Errorf("this seed gives no code; edit the item, and enter the seed again")
	}
	now := c.session.Now()
	code, left, err := otp.Code(seed, now)
	if err != nil {
		return OneTimeCode{}, err
	}
	// The next code's time, from its very start, is the period.
	_, period, err := otp.Code(seed, now.Add(left))
	return OneTimeCode{code, left.Milliseconds(), period.Milliseconds()}, err
}

// AttachmentBytes are the content of a file.
type AttachmentBytes struct {
	Content []byte `json:"content"`
}

func (c *call) getAttachmentContent(part ItemPart) (AttachmentBytes, error) {
	return read(c, part.Item.Vault, func(v *loadedVault) (AttachmentBytes, error) {
		entry, err := v.entry(part.Item)
		if err != nil {
			return AttachmentBytes{}, err
		}
		item, err := v.reader.Item(entry)
		if err != nil {
			return AttachmentBytes{}, err
		}
		if err := c.admit(v.reader, item); err != nil {
			return AttachmentBytes{}, err
		}
		content, err := v.reader.Attachment(entry, part.Key)
		return AttachmentBytes{content}, err
	})
}
