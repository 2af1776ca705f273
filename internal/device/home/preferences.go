package home

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/base/safefile"
)

const preferencesFormat = 1

// Preferences are the settings that belong to this device, and to no vault.
type Preferences struct {
	Format int `json:"format"`
	// UILockAfter is empty for the default.
	UILockAfter string `json:"ui_lock_after,omitempty"`
	// WebApp is the page that invitations open on a phone. Earlier releases pass over it, so the format stays.
	WebApp string `json:"web_app,omitempty"`
}

// PreferencesPath is the file that holds them.
func (h Home) PreferencesPath() string { return filepath.Join(h.Dir, "preferences.json") }

// Preferences is the zero value until some are saved.
func (h Home) Preferences() (Preferences, error) {
	data, err := os.ReadFile(h.PreferencesPath())
	if errors.Is(err, fs.ErrNotExist) {
		return Preferences{}, nil
	} else if err != nil {
		return Preferences{}, err
	}
	var p Preferences
	if err := json.Unmarshal(bytes.TrimPrefix(data, []byte("\ufeff")), &p); err != nil {
		return Preferences{}, err
	}
	if p.Format != preferencesFormat {
		return Preferences{}, fmt.Errorf("its format is %d, and this release reads %d", p.Format, preferencesFormat)
	}
	return p, nil
}

// ChangePreferences keeps those that change leaves alone. A file that cannot be read is written anew.
func (h Home) ChangePreferences(change func(*Preferences)) error {
	p, _ := h.Preferences()
	change(&p)
	p.Format = preferencesFormat
	data, err := json.Marshal(p)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(h.Dir, 0o700); err != nil {
		return err
	}
	return safefile.Write(h.PreferencesPath(), append(data, '\n'), 0o600)
}
