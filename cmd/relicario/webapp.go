package main

import (
	"fmt"
	"io"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/device/home"
	"github.com/relicario-vault/relicario/internal/ui/cli"
)

// webAppSetting belongs to the device, so that neither a server nor another member can send a phone to a page of their own.
const webAppSetting = "web-app"

// savedWebApp is empty until the user has chosen.
func (r *run) savedWebApp() (webApp string, err error) {
	saved, err := r.machine.Preferences()
	if err == nil && saved.WebApp != "" {
		webApp, err = app.ParseWebApp(saved.WebApp)
	}
	if err != nil {
		return "", fmt.Errorf("%s cannot be read: %w\nTo write it anew, run: %s settings set %s none", r.machine.PreferencesPath(), err, r.program(), webAppSetting)
	}
	return webApp, nil
}

func (r *run) saveWebApp(webApp string) error {
	return r.machine.ChangePreferences(func(p *home.Preferences) { p.WebApp = webApp })
}

func (r *run) changeWebApp(text string) error {
	webApp, err := app.ParseWebApp(text)
	if err != nil {
		return fmt.Errorf("%s is the address of the phone's app, or none: %w", webAppSetting, err)
	}
	if err := r.saveWebApp(webApp); err != nil {
		return err
	}
	if webApp != app.NoWebApp {
		r.notef("Whoever serves that address can read the vaults of each phone that uses it.")
	}
	return emit(r, map[string]string{webAppSetting: webApp}, func(w io.Writer) { cli.WriteTable(w, [][]string{{webAppSetting, webApp}}) })
}

// chosenWebApp is the flag's address, or else the setting's. A damaged setting costs an invitation only its link.
func (r *run) chosenWebApp(flag optional[string]) (string, error) {
	if flag.given() {
		webApp, err := app.ParseWebApp(flag.value)
		if err != nil {
			return "", fmt.Errorf("--web-app: %w", err)
		}
		return webApp, nil
	}
	webApp, err := r.savedWebApp()
	if err != nil {
		r.notef("Note: %v", err)
		return app.NoWebApp, nil
	}
	return webApp, nil
}

// askForWebApp is for a device that has not chosen. It takes the server's offer only on a yes, and then remembers it.
func (r *run) askForWebApp(offered string) string {
	setting := fmt.Sprintf("%s settings set %s", r.program(), webAppSetting)
	if offered == "" {
		r.notef("For a link that opens the app on a phone, name a copy of the app that you trust: %s URL", setting)
		return ""
	}
	const trust = "Whoever serves the app can read the vaults of each phone that uses it, which the server otherwise cannot."
	if !r.canAsk() || !r.askYes(fmt.Sprintf("The server offers the phone's app at %s\n%s\nDo you trust its operator with that, for this and later invitations?", offered, trust)) {
		r.notef("For a link that opens the app on a phone, run: %s URL (or none). The server offers %s, whose operator could then read the vault.", setting, offered)
		return ""
	}
	if err := r.saveWebApp(offered); err != nil {
		r.notef("Note: the address is used this once, since it could not be saved: %v", err)
	}
	return offered
}
