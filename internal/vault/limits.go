package vault

import (
	"fmt"
	"strings"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/printable"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// AttachmentLimit is the most plaintext in one attachment. The vault must be unlocked.
func (v *Vault) AttachmentLimit() int64 { return v.head.attachmentLimit() }

// A SizedFile is one that is about to be attached.
type SizedFile struct {
	Name string
	Size int64
}

// TooLarge names every file over the vault's limit. Unless they may be skipped, that is an error.
func (v *Vault) TooLarge(files []SizedFile, skip bool) ([]string, error) {
	limit := v.AttachmentLimit()
	var names []string
	var list strings.Builder
	for _, f := range files {
		if f.Size > limit {
			names = append(names, f.Name)
			fmt.Fprintf(&list, "\n  %s (%d bytes)", printable.Line(f.Name), f.Size)
		}
	}
	if names == nil || skip {
		return names, nil
	}
	raise := "Raise the limit, up to 127MiB, with relicario settings set attachment-limit SIZE, or leave"
	if v.IsOrg() {
		raise = "An org's limit is fixed. Leave"
	}
	return nil, failure.Refused.Errorf("nothing was imported, since these files are over the attachment limit of %d bytes:%s\n%s them out with --skip-large",
		limit, &list, raise)
}

// CheckItemSize refuses an item that could not be stored with all of its history.
func CheckItemSize(item *vaultfmt.Item) error {
	plaintext, err := item.Marshal()
	if err == nil && len(plaintext)+vaultfmt.BlobOverhead > hooks.MaxItemSize {
		return errItemTooLarge()
	}
	return err
}

func errItemTooLarge() error {
	return failure.Refused.Errorf("the item would be larger than the limit of %d MiB; store long text as an attachment", hooks.MaxItemSize>>20)
}
