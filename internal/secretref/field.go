package secretref

import (
	"errors"
	"slices"
	"time"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/otp"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// value is that of the field called name, or else the content of such an attachment.
func (it foundItem) value(name string) (string, error) {
	field, err := it.field(name)
	if !failure.NotFound.Is(err) {
		return field.Value, err
	}
	files := slices.DeleteFunc(slices.Clone(it.Attachments), func(a vaultfmt.Attachment) bool { return a.Filename != name && a.ID != name })
	if len(files) == 0 {
		return "", err
	}
	if slices.ContainsFunc(files, func(a vaultfmt.Attachment) bool { return a.ID != files[0].ID }) {
		return "", failure.Ambiguous.Errorf("%q could be %d attachments; give an id from relicario attachment list", name, len(files))
	}
	content, err := it.vault.Attachment(it.entry, files[0].ID)
	if err == nil && len(content) == 0 {
		err = failure.NotFound.Errorf("the attachment %q of %q is empty", name, it.Title)
	}
	return string(content), err
}

func (it foundItem) field(name string) (vaultfmt.Field, error) {
	field, err := it.Get(name)
	switch {
	case errors.Is(err, vaultfmt.ErrAmbiguousField):
		return field, failure.Ambiguous.Wrap(err)
	case err != nil:
		return field, failure.NotFound.Errorf("%q has no field or attachment %q; relicario get shows what it has", it.Title, name)
	case field.Value == "":
		// A script must not go on with an empty password.
		return field, failure.NotFound.Errorf("%q has no %s", it.Title, name)
	}
	return field, nil
}

func (it foundItem) code(name string, at time.Time) (string, error) {
	field, err := it.field(name)
	if err != nil {
		return "", err
	}
	// Many a password would pass for base32.
	if field.Kind != vaultfmt.KindTOTP {
		return "", failure.Usage.Errorf("%q is not a TOTP seed; ?attribute=otp goes with a field such as totp", name)
	}
	seed, err := vaultfmt.ParseTOTP(field.Value)
	if err != nil {
		return "", err
	}
	code, _, err := otp.Code(seed, at)
	return code, err
}
