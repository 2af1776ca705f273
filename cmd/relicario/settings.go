package main

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/app/generate"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/ui/cli"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func settingsCommand() *command {
	cmd := newCommand("settings", "Show the vault's settings", "relicario settings", cobra.NoArgs, onVault((*run).showSettings))
	cmd.add(newCommand("set NAME VALUE", "Change a setting of the vault, for every device",
		"relicario settings set trash-retention 90d        # or forever\n"+
			"relicario settings set history-retention 10       # values for each field; or 365d, or forever\n"+
			"relicario settings set attachment-limit 50MiB\nrelicario settings set manifest off\nrelicario settings set generator-length 32\n"+
			"relicario settings set ui-lock-after 15m          # or never; this one is for this device alone\n"+
			"relicario settings set web-app https://app.example.com   # or none; what this device's invitations open on a phone",
		cobra.ExactArgs(2), (*run).changeSetting))
	return cmd
}

func (r *run) showSettings(v *app.Vault) error {
	s, err := v.Settings()
	if err != nil {
		return err
	}
	manifest := "off"
	if s.Manifest != app.ManifestOff {
		manifest = "on"
	}
	rows := [][]string{
		{"trash-retention", retentionText(s.TrashRetention)},
		{"history-retention", retentionText(s.HistoryRetention)},
		{"attachment-limit", (*cli.Size)(&s.AttachmentCaps.MaxSize).String()},
	}
	// An org of format 2 has no manifest to choose.
	if policy, _ := v.Policy(); policy == nil {
		rows = append(rows, []string{"manifest", manifest})
	}
	for _, option := range generate.FromSettings(s.Settings).Options() {
		rows = append(rows, []string{generatorPrefix + option.Name, option.Value})
	}
	lockAfter, err := r.savedUILock()
	if err != nil {
		return err
	}
	rows = append(rows, []string{uiLockSetting, uiLockText(lockAfter)})
	webApp, err := r.savedWebApp()
	if err != nil {
		return err
	}
	if webApp != "" {
		rows = append(rows, []string{webAppSetting, webApp})
	}
	values := map[string]string{}
	for _, row := range rows {
		values[row[0]] = row[1]
	}
	return emit(r, values, func(w io.Writer) { cli.WriteTable(w, rows) })
}

func retentionText(r vaultfmt.Retention) string {
	switch r.Kind {
	case vaultfmt.RetainDays:
		return fmt.Sprint(r.Value, "d")
	case vaultfmt.RetainLast:
		return fmt.Sprint(r.Value)
	}
	return r.Kind
}

const generatorPrefix = "generator-"

func (r *run) setSetting(s *app.Settings, name, value string) error {
	name = strings.ReplaceAll(name, "_", "-")
	if option, ok := strings.CutPrefix(name, generatorPrefix); ok {
		recipe := generate.FromSettings(s.Settings)
		if err := recipe.Set(option, value); err != nil {
			return err
		}
		return recipe.Store(&s.Settings)
	}
	value = strings.ToLower(value)
	switch name {
	case "trash-retention":
		if !setRetention(&s.TrashRetention, value) || s.TrashRetention.Kind == vaultfmt.RetainLast {
			return errors.New("trash-retention is a number of days, such as 30d, or forever")
		}
	case "history-retention":
		if !setRetention(&s.HistoryRetention, value) {
			return errors.New("history-retention is a number of values, such as 10, of days, such as 365d, or forever")
		}
	case "attachment-limit":
		if err := (*cli.Size)(&s.AttachmentCaps.MaxSize).Set(value); err != nil || s.AttachmentCaps.MaxSize > app.MaxAttachmentCap {
			return errors.New("attachment-limit is a size such as 50MiB, of at most 127MiB")
		}
	case "manifest":
		mode, known := map[string]app.ManifestMode{"on": app.ManifestOn, "off": app.ManifestOff}[value]
		s.Manifest = mode
		if !known {
			return errors.New("manifest is on or off")
		}
	default:
		return fmt.Errorf("there is no setting %q; %s settings lists them", name, r.program())
	}
	return nil
}

func setRetention(r *vaultfmt.Retention, value string) bool {
	if value == vaultfmt.RetainForever {
		r.Kind, r.Value = value, 0
		return true
	}
	digits, inDays := strings.CutSuffix(value, "d")
	r.Kind = vaultfmt.RetainLast
	if inDays {
		r.Kind = vaultfmt.RetainDays
	}
	var err error
	r.Value, err = strconv.ParseInt(digits, 10, 32)
	return err == nil && r.Value > 0
}

func (r *run) changeSetting() error {
	switch strings.ReplaceAll(r.arg(0), "_", "-") {
	case uiLockSetting:
		return r.saveUILock(r.arg(1))
	case webAppSetting:
		return r.changeWebApp(r.arg(1))
	}
	return onVault((*run).changeVaultSetting)(r)
}

func (r *run) changeVaultSetting(v *app.Vault) error {
	err := v.ChangeSettings(func(s *app.Settings) error {
		return failure.Usage.Wrap(r.setSetting(s, r.arg(0), r.arg(1)))
	})
	if err != nil {
		return err
	}
	if err := v.SyncChange(); err != nil {
		return err
	}
	return r.showSettings(v)
}
