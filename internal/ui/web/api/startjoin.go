package api

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/textfile"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// joinWait outlasts any invitation. The user can stop it.
const joinWait = 30 * 24 * time.Hour

// A CodeKind is an [app.CodeKind].
type CodeKind string

func (CodeKind) values() (values []string) {
	for _, kind := range []app.CodeKind{app.ServerInvite, app.MemberInvitation, app.DeviceInvitation, app.VaultJoinCode, app.OrgJoinCode, app.VaultKit, app.OrgKit} {
		values = append(values, string(kind))
	}
	return values
}

// ReadCodeParams hold pasted text, or else a file with it.
type ReadCodeParams struct {
	Text string `json:"text"`
	File []byte `json:"file,omitempty"`
}

// A FoundCode is a code or kit, without the text around it.
type FoundCode struct {
	Kind   CodeKind `json:"kind"`
	Text   string   `json:"text"`
	Vaults []string `json:"vaults"`
	// Host is the server's name in the code, or empty for a folder.
	Host string `json:"host"`
	// NeedsWebAddress is set if this device cannot dial the code's own address. WebAddress is the one that a link has brought.
	NeedsWebAddress bool   `json:"needsWebAddress"`
	WebAddress      string `json:"webAddress"`
}

func (c *call) readCode(p ReadCodeParams) (FoundCode, error) {
	if p.File != nil {
		text, err := textfile.UTF8(p.File)
		if err != nil {
			return FoundCode{}, atField("code", err)
		}
		p.Text = string(text)
	}
	code, err := app.ReadPasted(p.Text)
	server := c.session.ServerOf(code)
	return FoundCode{CodeKind(code.Kind), code.Text, code.Vaults, server.Host, server.NeedsWebAddress, code.WebAddress}, atField("code", err)
}

// readCodeFor also refuses a code that belongs on another screen.
func readCodeFor(text string, wantsKit bool) (app.PastedCode, error) {
	code, err := app.ReadPasted(text)
	isKit := code.Kind == app.VaultKit || code.Kind == app.OrgKit
	switch {
	case err != nil:
	case code.Kind == app.ServerInvite:
		err = failure.Usage.Errorf("this is a server's invite; go back, and choose “Create a vault”")
	case isKit && !wantsKit:
		err = failure.Usage.Errorf("this is a recovery kit; go back, and choose “Recover from a kit”")
	case !isKit && wantsKit:
		err = failure.Usage.Errorf("this is no recovery kit; go back, and choose “Join with a code”")
	}
	return code, atField("code", err)
}

// JoinByCodeParams hold an invitation or a join code.
type JoinByCodeParams struct {
	Code string `json:"code"`
	// Name is what to call the vault instead of its own name.
	Name       string `json:"name"`
	Passphrase string `json:"passphrase"`
	// Earlier are the passphrases of earlier tries. The first has sealed this device's key, even if it was not the vault's.
	Earlier []string `json:"earlier"`
	// DeviceName is what an org calls a new member's device.
	DeviceName string `json:"deviceName,omitempty"`
	// WebAddress is for a code that needs one.
	WebAddress string `json:"webAddress,omitempty"`
}

func (c *call) joinByCode(p JoinByCodeParams) (Arrival, error) {
	code, err := readCodeFor(p.Code, false)
	if err != nil {
		return Arrival{}, err
	}
	webAddress, err := c.webAddressFor(code, p.WebAddress)
	if err != nil {
		return Arrival{}, err
	}
	if err := app.CheckNewPassphrase(p.Passphrase); err != nil && c.cycle == nil {
		return Arrival{}, atField("passphrase", err)
	}
	return c.addVaults(p.Passphrase, p.Earlier, func(a *addition) (Arrival, error) {
		ctx, stop := context.WithCancel(a.ctx)
		defer stop()
		defer context.AfterFunc(c.page, stop)()
		defer c.joinWords.Delete(code.Text)
		options := app.CloneOptions{
			Source: code.Text, Name: strings.TrimSpace(p.Name), WebAddress: webAddress,
			Device: a.deviceChoice(), DeviceName: strings.TrimSpace(p.DeviceName), Wait: joinWait,
		}
		options.ShowWords = func(words string) {
			c.joinWords.Store(code.Text, words)
			c.announce()
		}
		cloned, err := a.CloneAll(ctx, options)
		if err != nil {
			return Arrival{}, explainJoin(err)
		}
		defer cloned.Vault.Close()
		first := ArrivedVault{Name: cloned.Vault.Name(), IsOrg: cloned.Vault.IsOrg()}
		if !options.IsInvitation() {
			first.Fingerprint = cloned.Vault.Fingerprint()
		}
		arrival := Arrival{Vaults: []ArrivedVault{first}}
		for _, name := range cloned.Others {
			arrival.Vaults = append(arrival.Vaults, ArrivedVault{Name: name, IsOrg: a.Info(name).IsOrg()})
		}
		for _, left := range cloned.LeftOut {
			arrival.LeftOut = append(arrival.LeftOut, OmittedVault{left.Vault, word(advice.Of(errors.New(left.Reason)))})
		}
		return arrival, nil
	})
}

// explainJoin tells the two passphrases of a join apart.
func explainJoin(err error) error {
	message := advice.Of(err)
	switch {
	case message.Has(remedy.GiveDevicePassphrase):
		return atField("earlier", failure.Locked.Errorf("this device's key was made with another passphrase, perhaps at your first try; type that one here"))
	case message.Has(remedy.AskForNewCode):
		return atField("code", err)
	case failure.Locked.Is(err):
		return atField("passphrase", failure.Locked.Errorf("%s; type the vault's passphrase and join again, since the code is still good", message.Text))
	}
	return err
}

// A JoinRef names a join by its code, as start.readCode gives that.
type JoinRef struct {
	Code string `json:"code"`
}

// wordsOfJoin is empty until the join has answered its invitation, and if the inviter compares no words.
func (c *call) wordsOfJoin(ref JoinRef) ([]string, error) {
	stored, _ := c.joinWords.Load(ref.Code)
	words, _ := stored.(string)
	return strings.Fields(words), nil
}

// RecoverParams hold a kit, and say where its first vault is if that has moved.
type RecoverParams struct {
	Code       string `json:"code"`
	Passphrase string `json:"passphrase"`
	DeviceName string `json:"deviceName"`
	Name       string `json:"name"`
	URL        string `json:"url"`
	HostKey    string `json:"hostKey"`
	// WebAddress is for a code that needs one.
	WebAddress string `json:"webAddress,omitempty"`
}

func (c *call) recoverFromKit(p RecoverParams) (Arrival, error) {
	code, err := readCodeFor(p.Code, true)
	if err != nil {
		return Arrival{}, err
	}
	webAddress, err := c.webAddressFor(code, p.WebAddress)
	if err != nil {
		return Arrival{}, err
	}
	if err := app.CheckNewPassphrase(p.Passphrase); err != nil {
		return Arrival{}, atField("passphrase", err)
	}
	return c.addVaults(p.Passphrase, nil, func(a *addition) (Arrival, error) {
		results, err := a.Recover(a.ctx, app.RecoverOptions{
			KitOptions: app.KitOptions{Text: code.Text, URL: strings.TrimSpace(p.URL), HostKey: strings.TrimSpace(p.HostKey), WebAddress: webAddress},
			Name:       strings.TrimSpace(p.Name), Device: a.deviceChoice(), DeviceName: strings.TrimSpace(p.DeviceName),
		})
		if err != nil {
			return Arrival{}, atField("code", err)
		}
		return arrivalOfKit(results)
	})
}

// arrivalOfKit fails as the first part did, if none has worked.
func arrivalOfKit(results []app.KitResult) (arrival Arrival, err error) {
	for _, result := range results {
		if result.Err == nil {
			arrival.Vaults = append(arrival.Vaults, ArrivedVault{Name: result.Vault, IsOrg: result.IsOrg})
			continue
		}
		arrival.LeftOut = append(arrival.LeftOut, OmittedVault{result.Vault, word(advice.Of(result.Err))})
	}
	if len(arrival.Vaults) > 0 {
		return arrival, nil
	}
	first := results[0]
	err = failure.KindOf(first.Err).Errorf("could not recover %q: %w", first.Vault, first.Err)
	if failure.Locked.Is(err) {
		return Arrival{}, atField("passphrase", err)
	}
	return Arrival{}, err
}
