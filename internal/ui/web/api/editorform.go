package api

import (
	"slices"
	"strconv"
	"strings"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/vault/itempart"
	"github.com/relicario-vault/relicario/internal/vault/site"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An EditorForm is an item as the editor shows it. The page hands it back twice, as shown and as typed, and the difference is saved.
type EditorForm struct {
	ItemRef
	Type  string `json:"type"`
	IsNew bool   `json:"isNew"`
	// SpareID is the item's if it has to be saved as a new one.
	SpareID  string `json:"spareId"`
	Modified int64  `json:"modified"`

	// Fields has the built-in ones, and Sections the custom ones. The first section has no name.
	Fields   []EditorField   `json:"fields"`
	Sections []EditorSection `json:"sections"`
	// Tags are parted by commas.
	Tags      string `json:"tags"`
	Favourite bool   `json:"favourite"`
	Reprompt  bool   `json:"reprompt"`

	TakesAddresses bool            `json:"takesAddresses"`
	Addresses      []EditorAddress `json:"addresses"`
	Passkeys       []EditorPasskey `json:"passkeys"`
	TakesDocument  bool            `json:"takesDocument"`
	Files          []EditorFile    `json:"files"`
}

// An EditorField has a Key that is also its name in a Problem. The page makes up an id for a field that it adds.
type EditorField struct {
	Key      string   `json:"key"`
	Label    string   `json:"label"`
	Kind     string   `json:"kind"`
	Choices  []string `json:"choices,omitempty"`
	IsSecret bool     `json:"isSecret"`
	// IsWithheld stands for a stored secret, which has not been sent.
	IsWithheld bool   `json:"isWithheld"`
	Value      string `json:"value"`
	// Changes counts the earlier values, which tells whether a withheld one has changed meanwhile.
	Changes int `json:"changes"`
}

// An EditorSection groups custom fields.
type EditorSection struct {
	Key    string        `json:"key"`
	Name   string        `json:"name"`
	Fields []EditorField `json:"fields"`
}

// An EditorAddress has an empty Rule if the stored one is not known here.
type EditorAddress struct {
	Key  string `json:"key"`
	URL  string `json:"url"`
	Rule string `json:"rule"`
}

// An EditorPasskey can only be removed.
type EditorPasskey struct {
	ID    string `json:"id"`
	Label string `json:"label"`
}

// An EditorFile is an attachment, or with IsNew a DraftFile.
type EditorFile struct {
	ID         string `json:"id"`
	Name       string `json:"name"`
	Size       int64  `json:"size"`
	IsNew      bool   `json:"isNew"`
	IsDocument bool   `json:"isDocument"`
}

func editorFormOf(ref ItemRef, item *vaultfmt.Item) EditorForm {
	form := EditorForm{
		ItemRef: ref, Type: string(item.Type), SpareID: vaultfmt.NewID(), Modified: item.Modified,
		Sections: []EditorSection{{}},
		Tags:     strings.Join(item.Tags, ", "), Favourite: item.Favorite, Reprompt: app.NeedsReprompt(item),
		TakesAddresses: item.Type == vaultfmt.TypeLogin, TakesDocument: item.Type == vaultfmt.TypeDocument,
	}
	for i, a := range site.Addresses(item) {
		rule, isKnown := site.ParseRule(string(a.Rule))
		if !isKnown {
			rule = ""
		}
		form.Addresses = append(form.Addresses, EditorAddress{strconv.Itoa(i), a.URL, string(rule)})
	}
	shownApart := site.KeysOfAddresses(item)
	for _, p := range app.PasskeysIn(item) {
		form.Passkeys = append(form.Passkeys, EditorPasskey{p.ShortID(), p.String()})
		shownApart = append(shownApart, p.Fields...)
	}
	documentID := ""
	for _, f := range item.Fields() {
		switch {
		case itempart.IsDocumentLink(f):
			documentID = f.Value
		case slices.Contains(shownApart, f.HistoryKey), f.Custom() && strings.EqualFold(f.Name, itempart.RepromptLabel):
		default:
			form.addField(f, len(item.History[f.HistoryKey]))
		}
	}
	own := slices.IndexFunc(item.Attachments, func(a vaultfmt.Attachment) bool { return a.ID == documentID })
	for i, a := range item.Attachments {
		form.Files = append(form.Files, EditorFile{ID: a.ID, Name: a.Filename, Size: a.Size, IsDocument: i == own})
	}
	return form
}

func (form *EditorForm) addField(f vaultfmt.Field, changes int) {
	field := EditorField{Key: f.HistoryKey, Label: f.Name, Kind: string(f.Kind), Choices: f.Choices(), IsSecret: f.Secret, Changes: changes}
	if f.Secret {
		field.IsWithheld = f.Value != ""
	} else {
		field.Value = f.Value
	}
	if !f.Custom() {
		form.Fields = append(form.Fields, field)
		return
	}
	at := slices.IndexFunc(form.Sections, func(s EditorSection) bool { return s.Name == f.Section })
	if at < 0 {
		at = len(form.Sections)
		form.Sections = append(form.Sections, EditorSection{Key: strconv.Itoa(at), Name: f.Section})
	}
	form.Sections[at].Fields = append(form.Sections[at].Fields, field)
}
