package vault

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/gitstore/checkout"
	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/ticket"
	"github.com/relicario-vault/relicario/vaultfmt"
	"github.com/relicario-vault/relicario/vaultfmt/imgsecret"
)

// A Creation describes a new vault.
type Creation struct {
	Name string
	Destination
	Device keyring.DeviceChoice
	// DeviceName is what the vault calls this device, or an org its first owner.
	DeviceName string
}

// HostName is the name that a device gets unless it is given another.
func HostName() string {
	host, _ := os.Hostname()
	host, _, _ = strings.Cut(host, ".")
	return cmp.Or(host, "device")
}

// stage builds a vault in a folder of its own, and gives it its name only if build succeeds.
func (e Env) stage(ctx context.Context, name string, build func(*Vault) error) (*Vault, error) {
	if err := ticket.CheckVaultName(name); err != nil {
		return nil, err
	}
	staged, err := e.Ring.Home.Stage(name)
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(staged.Dir)
	repo, err := checkout.Init(staged.Checkout())
	if err != nil {
		return nil, err
	}
	defer repo.Close()
	v := e.newVault(ctx, staged, home.State{}, repo)
	v.head = &view{v: v}
	if err := build(v); err != nil {
		return nil, err
	}
	if err := errors.Join(v.configureStockGit(), staged.WriteState(v.state)); err != nil {
		return nil, err
	}
	place, err := e.Ring.Home.Commit(staged)
	if err != nil {
		return nil, err
	}
	return e.Open(ctx, place)
}

// found makes a staged vault's first commit, and claims its destination.
func (v *Vault) found(c Creation, first edit) (err error) {
	if v.state.Device, err = v.Ring.ChooseDevice(c.Device); err != nil {
		return err
	}
	point, err := v.commit(gitstore.Point{}, first)
	if err != nil {
		return err
	}
	v.state.FirstCommit = point.Commit
	if err := v.moveTo(point); err != nil || c.Destination == (Destination{}) {
		return err
	}
	url, tip, err := v.claim(c.Destination)
	if err != nil {
		return fmt.Errorf("no vault was made: %w", err)
	}
	if !tip.Commit.IsZero() {
		return failure.Usage.Errorf("%s holds a vault already; to use that one, run relicario clone", url)
	}
	return v.repo.SetRemoteURL(url)
}

// Init creates a personal vault. Unless the Env names a key file, it makes one. The caller syncs.
func (e Env) Init(ctx context.Context, c Creation) (*Vault, error) {
	if err := errors.Join(c.check(), failure.Usage.Wrap(c.Device.Costs.Check())); err != nil {
		return nil, err
	}
	v, err := e.stage(ctx, c.Name, func(v *Vault) error {
		factor, kind := vaultfmt.Factor(vaultfmt.NewKey()), vaultfmt.FactorKeyFile
		if e.KeyFile != "" {
			var err error
			if factor, kind, err = readFactor(e.KeyFile); errors.Is(err, imgsecret.ErrNoSecret) {
				return failure.Usage.Errorf("%s holds no secret yet; add --image-out FILE to hide one in a copy of it", e.KeyFile)
			} else if err != nil {
				return failure.Usage.Errorf("%w, or leave that out to have one made", err)
			}
		}
		passphrase, err := e.Ring.Choose("New passphrase for the vault")
		if err != nil {
			return err
		}
		epoch := newEpoch(vaultfmt.Params{KDF: c.Device.Costs, SecondFactor: kind, FactorCheck: factor.Check()})
		if _, err := e.Ring.NewVaultKey(epoch, passphrase, factor); err != nil {
			return err
		}
		if err := v.keepFactor(factor); err != nil {
			return err
		}
		return v.found(c, func(draft *view) (string, error) {
			return "create the vault", draft.layOutPersonal(epoch, c.DeviceName)
		})
	})
	if err != nil {
		return nil, err
	}
	return v, v.SealDevice()
}

func (w *view) layOutPersonal(epoch keyring.Epoch, deviceName string) error {
	settings, err := vaultfmt.DefaultSettings().Marshal()
	if err := errors.Join(err, w.putEpoch(epoch)); err != nil {
		return err
	}
	return errors.Join(
		w.putDevices([]vaultfmt.Device{{Name: cmp.Or(deviceName, HostName()), Key: w.v.state.Device}}),
		w.putRevocations(nil),
		w.put(vaultfmt.SettingsPath, w.writingKey("").Seal(settings)),
		w.writeManifest(ManifestWhileSmall))
}
