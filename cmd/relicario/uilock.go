package main

import (
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/device/home"
	"github.com/relicario-vault/relicario/internal/ui/cli"
	"github.com/relicario-vault/relicario/internal/ui/tui"
)

// uiLockSetting belongs to the device, so that it holds for every vault and nobody else can lengthen it.
const uiLockSetting = "ui-lock-after"

// leastUILock leaves time to press a key.
const leastUILock = time.Second

func parseUILock(text string) (time.Duration, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	if text == "never" || text == "0" {
		return 0, nil
	}
	after, err := time.ParseDuration(text)
	if err != nil || after < leastUILock {
		return 0, errors.New(uiLockSetting + " is a time of at least 1s, such as 90s, 10m or 1h, or never")
	}
	return after, nil
}

func uiLockText(after time.Duration) string {
	if after == 0 {
		return "never"
	}
	return tui.DurationText(after)
}

func (r *run) savedUILock() (time.Duration, error) {
	after := tui.DefaultLockAfter
	saved, err := r.machine.Preferences()
	if err == nil && saved.UILockAfter != "" {
		after, err = parseUILock(saved.UILockAfter)
	}
	if err != nil {
		return 0, fmt.Errorf("%s cannot be read: %w\nTo write it anew, run: %s settings set %s 5m", r.machine.PreferencesPath(), err, r.program(), uiLockSetting)
	}
	return after, nil
}

func (r *run) saveUILock(text string) error {
	after, err := parseUILock(text)
	if err != nil {
		return failure.Usage.Wrap(err)
	}
	text = uiLockText(after)
	if err := r.machine.ChangePreferences(func(p *home.Preferences) { p.UILockAfter = text }); err != nil {
		return err
	}
	return emit(r, map[string]string{uiLockSetting: text}, func(w io.Writer) { cli.WriteTable(w, [][]string{{uiLockSetting, text}}) })
}
