package api

import (
	"slices"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/vault/itempart"
	"github.com/relicario-vault/relicario/vaultfmt"
)

var errHistoryChanged = failure.NotFound.Errorf("a sync has changed this history meanwhile; try again")

func itemHistoryMethods() []method {
	return []method{
		define("items.history", (*call).getItemHistory),
		define("items.versionValue", (*call).getVersionValue),
		define("items.versionAttachment", (*call).getVersionAttachment),
		define("items.earlierValue", (*call).getEarlierValue),
		define("items.revert", (*call).revertItem),
	}
}

// An ItemHistory has the newest first.
type ItemHistory struct {
	Versions []ItemVersion `json:"versions"`
	// Earlier also has the values that lost in a merge, or came with an import, and so are in no version.
	Earlier []EarlierField `json:"earlier"`
}

// An ItemVersion is an item as one commit left it, without its secrets.
type ItemVersion struct {
	Number      int               `json:"number"`
	Commit      string            `json:"commit"`
	Date        int64             `json:"date"`
	Signer      string            `json:"signer"`
	Changed     []string          `json:"changed"`
	IsReadable  bool              `json:"isReadable"`
	Fields      []ShownField      `json:"fields"`
	Attachments []ShownAttachment `json:"attachments"`
}

// An EarlierField is a value that a field had until ReplacedAt.
type EarlierField struct {
	Field ShownField `json:"field"`
	// Nth tells apart the values of one field that were replaced in one second.
	Nth        int   `json:"nth"`
	ReplacedAt int64 `json:"replacedAt"`
}

func pastEntry(ref ItemRef) *app.Entry {
	return &app.Entry{ManifestEntry: vaultfmt.ManifestEntry{ID: ref.ID}, Collection: ref.Collection}
}

// withVersions lends work an item's versions, oldest first.
func withVersions[Result any](c *call, ref ItemRef, work func(*app.Vault, []app.Version) (Result, error)) (Result, error) {
	return inspect(c, ref.Vault, func(v *app.Vault) (none Result, err error) {
		versions, err := v.Versions(pastEntry(ref))
		if err != nil {
			return none, err
		}
		return work(v, versions)
	})
}

// withAdmittedVersions is withVersions for work that gives out a value. The newest readable version says whether to ask.
func withAdmittedVersions[Result any](c *call, ref ItemRef, work func(*app.Vault, []app.Version) (Result, error)) (Result, error) {
	return withVersions(c, ref, func(v *app.Vault, versions []app.Version) (none Result, err error) {
		if err := c.admit(v, app.NewestItem(versions)); err != nil {
			return none, err
		}
		return work(v, versions)
	})
}

func (c *call) getItemHistory(ref ItemRef) (ItemHistory, error) {
	return withVersions(c, ref, func(_ *app.Vault, versions []app.Version) (history ItemHistory, err error) {
		// What a marked item conceals now may once have lain in a plain field.
		isMarked := app.NeedsReprompt(app.NewestItem(versions))
		show := func(f vaultfmt.Field) ShownField {
			f.Secret = f.Secret || isMarked
			return shownField(f)
		}
		for _, version := range slices.Backward(versions) {
			history.Versions = append(history.Versions, itemVersionOf(version, show))
		}
		for _, old := range slices.Backward(numberedEarlierValues(versions)) {
			history.Earlier = append(history.Earlier, EarlierField{show(old.Field), old.nth, old.ReplacedAt})
		}
		return history, nil
	})
}

func itemVersionOf(version app.Version, show func(vaultfmt.Field) ShownField) ItemVersion {
	shown := ItemVersion{
		Number:     version.Number,
		Commit:     version.Commit.String(),
		Date:       version.Date,
		Signer:     printable.Line(version.Signer),
		IsReadable: version.Item != nil,
	}
	for _, part := range version.Changed {
		shown.Changed = append(shown.Changed, printable.Clip(part, longestLabel))
	}
	if version.Item == nil {
		return shown
	}
	for _, f := range fieldsToShow(version.Item) {
		shown.Fields = append(shown.Fields, show(f))
	}
	shown.Attachments = shownAttachments(version.Item)
	return shown
}

type numberedValue struct {
	itempart.EarlierValue
	nth int
}

func numberedEarlierValues(versions []app.Version) (values []numberedValue) {
	var items []*vaultfmt.Item
	for _, version := range versions {
		items = append(items, version.Item)
	}
	counts := map[string]int{}
	for _, old := range itempart.EarlierValues(items) {
		values = append(values, numberedValue{old, counts[old.HistoryKey]})
		counts[old.HistoryKey]++
	}
	return values
}

// A VersionPart is an ItemPart as one commit left it.
type VersionPart struct {
	ItemPart
	Commit string `json:"commit"`
}

func (p VersionPart) among(versions []app.Version) (app.Version, error) {
	for _, version := range versions {
		if version.Commit.String() == p.Commit && version.Item != nil {
			return version, nil
		}
	}
	return app.Version{}, errHistoryChanged
}

func (c *call) getVersionValue(p VersionPart) (RevealedValue, error) {
	return withAdmittedVersions(c, p.Item, func(_ *app.Vault, versions []app.Version) (RevealedValue, error) {
		version, err := p.among(versions)
		if err != nil {
			return RevealedValue{}, err
		}
		f, err := fieldToShow(version.Item, p.Key)
		return revealedValue(f.Value), err
	})
}

func (c *call) getVersionAttachment(p VersionPart) (AttachmentBytes, error) {
	return withAdmittedVersions(c, p.Item, func(v *app.Vault, versions []app.Version) (AttachmentBytes, error) {
		version, err := p.among(versions)
		if err != nil {
			return AttachmentBytes{}, err
		}
		content, err := v.VersionAttachment(version, p.Key)
		return AttachmentBytes{content}, err
	})
}

// An EarlierPart names an EarlierField.
type EarlierPart struct {
	ItemPart
	Nth        int   `json:"nth"`
	ReplacedAt int64 `json:"replacedAt"`
}

func (c *call) getEarlierValue(p EarlierPart) (RevealedValue, error) {
	return withAdmittedVersions(c, p.Item, func(_ *app.Vault, versions []app.Version) (RevealedValue, error) {
		for _, old := range numberedEarlierValues(versions) {
			if old.HistoryKey == p.Key && old.nth == p.Nth && old.ReplacedAt == p.ReplacedAt {
				return revealedValue(old.Value), nil
			}
		}
		return RevealedValue{}, errHistoryChanged
	})
}

// RevertParams name the version to go back to.
type RevertParams struct {
	Item   ItemRef `json:"item"`
	Commit string  `json:"commit"`
}

// revertItem asks first for a marked item, since an earlier version may lack the mark.
func (c *call) revertItem(p RevertParams) (None, error) {
	return changeOnly(c, p.Item.Vault, func(v *app.Vault) error {
		entry := pastEntry(p.Item)
		versions, err := v.Versions(entry)
		if err != nil {
			return err
		}
		if err := c.admit(v, app.NewestItem(versions)); err != nil {
			return err
		}
		return v.Revert(entry, p.Commit)
	})
}
