package vault

import (
	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// MaxAttachmentCap is the most that the attachment setting can allow.
const MaxAttachmentCap = hooks.MaxBlobSize - vaultfmt.BlobOverhead

// Settings is how a vault behaves. An org has only Manifest to choose.
type Settings struct {
	vaultfmt.Settings
	Manifest ManifestMode
}

func (w *view) settings() (vaultfmt.Settings, error) {
	if w.v.IsOrg() {
		return safeSettings(), nil
	}
	plaintext, err := w.open(vaultfmt.SettingsPath)
	if err != nil || plaintext == nil {
		return vaultfmt.DefaultSettings(), err
	}
	settings, err := vaultfmt.ParseSettings(plaintext)
	return settings, damaged(vaultfmt.SettingsPath, err)
}

// safeSettings throw nothing away.
func safeSettings() vaultfmt.Settings {
	forever := vaultfmt.Retention{Kind: vaultfmt.RetainForever}
	return vaultfmt.Settings{TrashRetention: forever, HistoryRetention: forever, AttachmentCaps: vaultfmt.AttachmentCaps{MaxSize: org.MaxAttachmentSize}}
}

// settingsOrSafe keeps a damaged settings file from blocking work on items.
func (w *view) settingsOrSafe() vaultfmt.Settings {
	if settings, err := w.settings(); err == nil {
		return settings
	}
	return safeSettings()
}

// Settings reads the vault's settings.
func (v *Vault) Settings() (Settings, error) {
	if err := v.Unlock(); err != nil {
		return Settings{}, err
	}
	manifest, err := v.head.manifestMode()
	if err != nil {
		return Settings{}, err
	}
	settings, err := v.head.settings()
	return Settings{settings, manifest}, err
}

// ChangeSettings stores what change makes of the settings. It replaces a damaged file.
func (v *Vault) ChangeSettings(change func(*Settings) error) error {
	return v.change(func(draft *view) (string, error) {
		manifest, err := draft.manifestMode()
		if err != nil {
			return "", err
		}
		_, damage := draft.settings()
		s := Settings{draft.settingsOrSafe(), manifest}
		before, _ := s.Marshal()
		if err := change(&s); err != nil {
			return "", err
		}
		switch after, err := s.Marshal(); {
		case err != nil:
			return "", err
		case string(after) == string(before) && damage == nil:
		case v.IsOrg():
			return "", failure.Usage.Errorf("an org has one setting, manifest; the others are fixed")
		default:
			if err := draft.put(vaultfmt.SettingsPath, draft.writingKey("").Seal(after)); err != nil {
				return "", err
			}
		}
		return "change settings", draft.setManifestMode(s.Manifest)
	})
}

// CheckAttachmentSize refuses a file that is too large, before it is read.
func (v *Vault) CheckAttachmentSize(name string, size int64) error {
	return v.head.checkAttachmentSize(name, size)
}

func (w *view) attachmentLimit() int64 {
	return min(w.settingsOrSafe().AttachmentCaps.MaxSize, MaxAttachmentCap)
}

func (w *view) checkAttachmentSize(name string, size int64) error {
	limit := w.attachmentLimit()
	if size <= limit {
		return nil
	}
	remedy := "raise it with relicario settings set attachment-limit SIZE, up to 127MiB"
	if w.v.IsOrg() {
		remedy = "an org's limit is fixed, so compress or split the file"
	}
	return failure.Refused.Errorf("%q has %d bytes, and the limit for an attachment is %d; %s", name, size, limit, remedy)
}
