package main

import (
	"cmp"
	"os"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/strength"
	"github.com/relicario-vault/relicario/internal/vault"
)

func (r *run) passphraseFiles() []string {
	return []string{cmp.Or(r.flag("passphrase-file"), os.Getenv("RELICARIO_PASSPHRASE_FILE")), r.flag("device-passphrase-file")}
}

func (r *run) learnPassphrase(path string) error {
	if path == "" {
		return nil
	}
	passphrase, err := r.readLine(path, "a passphrase")
	if err != nil {
		return failure.Locked.Errorf("reading the passphrase: %w", err)
	}
	if passphrase == "" || passphrase != strings.TrimSpace(passphrase) {
		r.notef("Note: %s is empty, or has a space or blank line at an end. All but one final newline counts as the passphrase.", path)
	}
	r.Ring.Learn(passphrase)
	return nil
}

// judge warns of a weak passphrase for a vault. It does not refuse one, since scripts create vaults too.
func (r *run) judge(passphrase string) {
	result := strength.Estimate(passphrase, "relicario", vault.HostName())
	if !result.Weak() {
		return
	}
	why := ""
	if result.Why != "" {
		why = ": " + result.Why
	}
	r.notef("Warning: this passphrase is weak (zxcvbn gives it %d of 4%s). relicario generate --words 6 makes a strong one.", result.Score, why)
}
