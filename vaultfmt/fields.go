package vaultfmt

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// A Field is one value of an item as text, whether built in or custom.
type Field struct {
	// Name is a built-in field's name, or a custom field's label.
	Name string
	Kind FieldKind
	// Secret fields are masked until asked for.
	Secret bool
	Value  string
	// HistoryKey tells the field from all others of its item: a custom field's
	// id, or "core:" and a name.
	HistoryKey string
	// Section is set for a custom field in a named section.
	Section string
}

// Custom reports whether the field is not built in.
func (f Field) Custom() bool { return !strings.HasPrefix(f.HistoryKey, corePrefix) }

const corePrefix = "core:"

var cardKinds = []string{"credit", "debit", "gift", "loyalty", "other"}

// Choices lists the values that a field takes, or is nil if it takes any of its kind.
func (f Field) Choices() []string {
	if f.HistoryKey == TypeCard.coreField("kind", KindText, false).HistoryKey {
		return slices.Clone(cardKinds)
	}
	return nil
}

// Fields lists the fields of an item of this type, without values.
func (t ItemType) Fields() []Field {
	field := func(name string, kind FieldKind) Field { return t.coreField(name, kind, kind.Secret()) }
	switch t {
	case TypeLogin:
		return []Field{field("username", KindText), field("password", KindPassword), field("url", KindURL), field("totp", KindTOTP)}
	case TypeNote:
		return []Field{t.coreField("body", KindMultiline, true)}
	case TypeIdentity:
		return []Field{field("full_name", KindText), field("address", KindMultiline), field("phone", KindPhone),
			field("email", KindEmail), field("date_of_birth", KindDate)}
	case TypeCard:
		return []Field{field("number", KindConcealed), field("holder", KindText), field("expiry", KindMonthYear),
			field("cvv", KindConcealed), field("pin", KindConcealed), field("kind", KindText)}
	case TypeKey:
		return []Field{t.coreField("key_material", KindMultiline, true), field("label", KindText),
			field("public_key", KindText), field("algorithm", KindText)}
	case TypeDocument:
		return []Field{field("filename", KindText), field("mime_type", KindText), field("primary_attachment", KindReference)}
	case TypeTOTP:
		return []Field{field("config", KindTOTP), field("issuer", KindText), field("label", KindText)}
	}
	return nil
}

func (t ItemType) coreField(name string, kind FieldKind, secret bool) Field {
	return Field{Name: name, Kind: kind, Secret: secret, HistoryKey: corePrefix + string(t) + "_" + name}
}

// Fields lists every field, empty ones too: title, the type's own, group, notes,
// then the custom ones. A core field that this release does not know counts as secret.
func (it *Item) Fields() []Field {
	fields := it.builtInFields()
	for i, f := range fields {
		fields[i].Value = it.builtInValue(f)
	}
	for _, section := range it.Sections {
		for _, custom := range section.Fields {
			fields = append(fields, custom.field(section.Name))
		}
	}
	return fields
}

// builtInFields leaves the values out.
func (it *Item) builtInFields() []Field {
	common := func(name string, kind FieldKind) Field {
		return Field{Name: name, Kind: kind, HistoryKey: corePrefix + name}
	}
	known := it.Type.Fields()
	fields := append([]Field{common("title", KindText)}, known...)
	for _, name := range slices.Sorted(maps.Keys(it.Core)) {
		if name != "type" && !slices.ContainsFunc(known, func(f Field) bool { return f.Name == name }) {
			fields = append(fields, it.Type.coreField(name, KindConcealed, true))
		}
	}
	return append(fields, common("group", KindText), common("notes", KindMultiline))
}

// commonField is nil unless the field is one that items of every type have.
func (it *Item) commonField(f Field) *string {
	switch f.HistoryKey {
	case corePrefix + "title":
		return &it.Title
	case corePrefix + "group":
		return &it.Group
	case corePrefix + "notes":
		return &it.Notes
	}
	return nil
}

func (it *Item) builtInValue(f Field) string {
	if text := it.commonField(f); text != nil {
		return *text
	}
	return f.Kind.text(it.Core[f.Name])
}

// The ways in which a name fails to pick one field.
var (
	ErrNoField        = errors.New("no such field")
	ErrAmbiguousField = errors.New("several fields have that label")
)

// Get finds a field by its name, label or HistoryKey. An exact match wins over
// one in another case, and a built-in field over a custom one.
// For many fields of one item, use [Item.IndexFields].
func (it *Item) Get(name string) (Field, error) { return it.IndexFields().Get(name) }

// Set changes the field that Get finds. An empty value clears it. It keeps no
// history; see RecordHistory.
func (it *Item) Set(name, value string) error { return it.IndexFields().Set(name, value) }

// encode gives nil for an empty value.
func (f Field) encode(value string) (jsontext.Value, error) {
	if value == "" {
		return nil, nil
	}
	raw, err := f.Kind.encode(value)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", f.Name, err)
	}
	return raw, nil
}

func (it *Item) setBuiltIn(f Field, value string) error {
	if it.Type == TypeCard && f.Name == "kind" {
		value = strings.ToLower(value)
		if value != "" && !slices.Contains(cardKinds, value) {
			return fmt.Errorf("a card's kind is one of %s", strings.Join(cardKinds, ", "))
		}
	}
	raw, err := f.encode(value)
	if err != nil {
		return err
	}
	switch text := it.commonField(f); {
	case text != nil:
		*text = value
	case raw == nil:
		delete(it.Core, f.Name)
	default:
		it.Core[f.Name] = keepUnknown(it.Core[f.Name], raw)
	}
	return nil
}

// RecordHistory adds to the item's history each value of before that it no longer has.
func (it *Item) RecordHistory(before *Item, now int64) {
	current := map[string]string{}
	for _, f := range it.Fields() {
		current[f.HistoryKey] = f.Value
	}
	for _, f := range before.Fields() {
		if f.Value != current[f.HistoryKey] {
			it.Remember(f.HistoryKey, f.Value, now)
		}
	}
}

// Remember adds one value, unless it is empty, to a field's history.
func (it *Item) Remember(historyKey, value string, now int64) {
	if value == "" {
		return
	}
	if it.History == nil {
		it.History = map[string][]OldValue{}
	}
	it.History[historyKey] = append(it.History[historyKey], OldValue{Value: value, ReplacedAt: now})
}

// SetDocument makes one of a document's attachments its file.
func (it *Item) SetDocument(a Attachment) error {
	if err := it.Set("filename", a.Filename); err != nil {
		return err
	}
	if err := it.Set("mime_type", a.MIMEType); err != nil {
		return err
	}
	return it.Set("primary_attachment", a.ID)
}
