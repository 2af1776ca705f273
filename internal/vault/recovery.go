package vault

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/ticket"
)

// kitName is what a vault calls the key of a recovery kit.
const kitName = "recovery-kit"

// CreateKit enrols a spare key, and returns it with its join code.
func (v *Vault) CreateKit() (name string, kit ticket.Kit, err error) {
	devices, err := v.Devices()
	if err != nil {
		return "", kit, err
	}
	// A kit that was enrolled and never printed would only be clutter.
	if err := v.UnlockToWrite(); err != nil {
		return "", kit, err
	}
	if _, err := v.JoinCode(v.state.Device); err != nil {
		return "", kit, err
	}
	_, private, err := ed25519.GenerateKey(nil)
	if err != nil {
		return "", kit, err
	}
	name, kit.Seed = unusedName(kitName, devices), [32]byte(private.Seed())
	if err := v.AddDevice(name, keyring.Public(private)); err != nil {
		return "", kit, err
	}
	kit.Join, err = v.JoinCode(keyring.Public(private))
	return name, kit, err
}

func unusedName(wanted string, devices []Device) string {
	name := wanted
	for n := 2; slices.ContainsFunc(devices, func(d Device) bool { return d.Name == name }); n++ {
		name = fmt.Sprintf("%s-%d", wanted, n)
	}
	return name
}

// Recover clones a vault with a kit, and enrols a key of this machine's. The kit stays good.
func (e Env) Recover(ctx context.Context, kit ticket.Kit, c Creation) (*Vault, error) {
	kit.Join.URL = cmp.Or(c.URL, kit.Join.URL)
	if c.URL != "" || c.HostKey != "" {
		kit.Join.HostKey = c.HostKey
	}
	v, err := e.stage(ctx, cmp.Or(c.Name, kit.Join.Name), func(v *Vault) error {
		v.state.Device = e.Ring.Hold(ed25519.NewKeyFromSeed(kit.Seed[:]))
		if err := v.fetchFirst(kit.Join); err != nil {
			return err
		}
		devices, devicesErr := v.Devices()
		epoch, epochErr := v.head.epoch()
		if err := cmp.Or(devicesErr, epochErr); err != nil {
			return err
		}
		// A key that this machine had before may be what was lost.
		c.Device.Fresh, c.Device.Costs = true, epoch.Params.KDF
		key, err := e.Ring.ChooseDevice(c.Device)
		if err == nil {
			err = v.AddDevice(cmp.Or(c.DeviceName, unusedName(HostName(), devices)), key)
		}
		if err == nil {
			_, err = v.Sync(SyncOptions{})
		}
		v.state.Device = key
		return err
	})
	if err != nil {
		return nil, err
	}
	return v, v.SealDevice()
}
