package api

import (
	"strings"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
)

// StartDefaults are what the forms for a new vault begin with.
type StartDefaults struct {
	// VaultName is empty if the usual one is taken.
	VaultName  string `json:"vaultName"`
	DeviceName string `json:"deviceName"`
}

func (c *call) startDefaults(None) (StartDefaults, error) {
	defaults := StartDefaults{DeviceName: c.session.HostName()}
	if c.session.CheckNewName(app.DefaultName) == nil {
		defaults.VaultName = app.DefaultName
	}
	return defaults, nil
}

// CreateVaultParams describe a new personal vault.
type CreateVaultParams struct {
	Name       string `json:"name"`
	Passphrase string `json:"passphrase"`
	DeviceName string `json:"deviceName"`
	// Server is an invite, a repository's address, or nothing.
	Server string `json:"server"`
	// WebAddress is for a code that needs one.
	WebAddress string `json:"webAddress,omitempty"`
}

func (c *call) createVault(p CreateVaultParams) (Arrival, error) {
	p.Name = strings.TrimSpace(p.Name)
	if err := c.session.CheckNewName(p.Name); err != nil {
		return Arrival{}, atField("name", err)
	}
	if err := app.CheckNewPassphrase(p.Passphrase); err != nil {
		return Arrival{}, atField("passphrase", err)
	}
	destination, err := c.destinationOf(p.Server, p.WebAddress)
	if err != nil {
		return Arrival{}, err
	}
	return c.addVaults(p.Passphrase, nil, func(a *addition) (Arrival, error) {
		options := app.CreateOptions{Name: p.Name, Destination: destination, Device: a.deviceChoice(), DeviceName: strings.TrimSpace(p.DeviceName)}
		v, err := a.Init(a.ctx, options)
		if err != nil {
			return Arrival{}, atServerField(err)
		}
		defer v.Close()
		// The vault is there, whatever its server says.
		if err := v.SyncChange(); err != nil {
			v.Notify.Warnf("%v", err)
		}
		return Arrival{Vaults: []ArrivedVault{{Name: v.Name(), KeyFile: v.KeyFilePath()}}}, nil
	})
}

func atServerField(err error) error {
	if failure.Unreachable.Is(err) || failure.Refused.Is(err) {
		return atField("server", err)
	}
	return err
}

// A KeyFileCopy is a vault's second factor.
type KeyFileCopy struct {
	Content []byte `json:"content"`
}

func (c *call) copyKeyFile(ref VaultRef) (KeyFileCopy, error) {
	return inspect(c, ref.Vault, func(v *app.Vault) (KeyFileCopy, error) {
		if err := c.prove(v, "The key file opens “"+v.Name()+"” together with its passphrase."); err != nil {
			return KeyFileCopy{}, err
		}
		factor, err := v.SecondFactor()
		if err != nil {
			return KeyFileCopy{}, err
		}
		return KeyFileCopy{factor.KeyFile()}, nil
	})
}

// SetServerParams say where a vault that has no server is to be kept.
type SetServerParams struct {
	Vault string `json:"vault"`
	// Server is an invite or a repository's address.
	Server string `json:"server"`
	// WebAddress is for a code that needs one.
	WebAddress string `json:"webAddress,omitempty"`
}

func (c *call) setServer(p SetServerParams) (None, error) {
	destination, err := c.destinationOf(p.Server, p.WebAddress)
	if err != nil {
		return None{}, err
	}
	if destination == (app.Destination{}) {
		return None{}, atField("server", failure.Usage.Errorf("paste a server's invite, or the address of an empty repository"))
	}
	return changeOnly(c, p.Vault, func(v *app.Vault) error {
		url, err := v.RemoteURL()
		if err != nil {
			return err
		}
		if url != "" {
			return failure.Usage.Errorf("%q has a server already", v.Name())
		}
		_, err = v.SetRemote(destination)
		return atField("server", err)
	})
}
