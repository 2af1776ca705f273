package api

import (
	"github.com/relicario-vault/relicario/internal/app/otp"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/vaultfmt"
)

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
