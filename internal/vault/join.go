package vault

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/gitstore/remote"
	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/ticket"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// Fingerprint is short enough to read aloud, and the same on every device of one vault.
func (v *Vault) Fingerprint() string {
	id := v.state.FirstCommit.String()
	return id[:4] + "-" + id[4:8] + "-" + id[8:12] + "-" + id[12:16] + "-" + id[16:20]
}

// JoinCode syncs, and then describes the vault to one of its keys.
func (v *Vault) JoinCode(key vaultfmt.PublicKey) (ticket.Join, error) {
	join := ticket.Join{Name: v.Place.Name, Device: key}
	if p, ok := v.scheme.(*personal); ok {
		var err error
		if join.Factor, err = p.wrapFactor(key); err != nil {
			return ticket.Join{}, err
		}
	}
	synced, err := v.Sync(SyncOptions{})
	if err != nil {
		return ticket.Join{}, err
	}
	if err := synced.Refusal(); err != nil {
		v.notef("Note: %v", err)
	}
	point, pointErr := v.pointAt(v.state.Synced)
	join.URL, err = v.RemoteURL()
	if err := cmp.Or(pointErr, err); err != nil {
		return ticket.Join{}, err
	}
	if !point.State.Admits(key, v.now()) {
		return ticket.Join{}, failure.Refused.Errorf("the vault does not admit the key %s", key.Fingerprint())
	}
	join.HostKey, join.FirstCommit, join.Tip = synced.HostKey, v.state.FirstCommit, point.Commit
	return join, nil
}

func (p *personal) wrapFactor(key vaultfmt.PublicKey) ([]byte, error) {
	epoch, err := p.head.epoch()
	if err != nil {
		return nil, err
	}
	factor, err := p.factor(epoch)
	if err != nil {
		return nil, err
	}
	wrapped, err := org.WrapKey(vaultfmt.Key(factor), key)
	return wrapped, failure.Usage.Wrap(err)
}

// A Cloning describes a vault to fetch: by a join code, or by a URL alone.
type Cloning struct {
	// Source is the code or the URL, and Name is what to call the vault instead of its own name.
	Source, Name string
	HostKey      string
	Device       keyring.DeviceChoice
}

// Clone fetches and verifies a vault. It leaves nothing behind unless it could decrypt it.
func (e Env) Clone(ctx context.Context, c Cloning) (*Vault, error) {
	join, err := c.join()
	if err != nil {
		return nil, err
	}
	known, err := e.Vaults()
	if err != nil {
		return nil, err
	}
	name := cmp.Or(c.Name, join.Name)
	if i := slices.IndexFunc(known, func(k Known) bool {
		return k.Name == name && k.FirstCommit == join.FirstCommit && k.Device != join.Device
	}); i >= 0 {
		return e.rejoin(ctx, known[i].Place, join)
	}
	v, err := e.stage(ctx, name, func(v *Vault) (err error) {
		if v.state.Device = join.Device; c.Device.File != "" || join.Device == [32]byte{} {
			if v.state.Device, err = e.Ring.DeviceToJoin(c.Device); err != nil {
				return err
			}
		}
		if join.Device != [32]byte{} && v.state.Device != join.Device {
			return failure.Usage.Errorf("this code was made for the key %s, and %s holds another", vaultfmt.PublicKey(join.Device).Fingerprint(), c.Device.File)
		}
		if err := v.checkUnattended(c.Device, known); err != nil {
			return err
		}
		if err := v.fetchFirst(join); err != nil || !c.Device.Unattended {
			return err
		}
		_, err = e.Ring.Unseal(v.state.Device)
		return err
	})
	if err != nil {
		return nil, err
	}
	return v, v.SealDevice()
}

func (v *Vault) checkUnattended(choice keyring.DeviceChoice, known []Known) error {
	device, _ := v.Ring.Home.Device(v.state.Device)
	if choice.Unattended && len(device.Slots) > 0 && slices.ContainsFunc(known, func(k Known) bool { return k.Device == device.Key }) {
		return failure.Usage.Errorf("--unattended would unseal a key that another vault uses; enrol the one from relicario device key --unattended instead")
	}
	return nil
}

// rejoin gives a vault that is here already the device's new key. The sync then signs its waiting changes again.
func (e Env) rejoin(ctx context.Context, place home.Place, join ticket.Join) (*Vault, error) {
	v, err := e.Open(ctx, place)
	if err != nil {
		return nil, err
	}
	if _, err := e.Ring.DeviceKey(join.Device, place.Name); err != nil {
		return nil, err
	}
	err = v.locked(func() error {
		v.state.FormerDevices, v.state.Device = append(v.state.FormerDevices, v.state.Device), join.Device
		return errors.Join(v.configureStockGit(), place.WriteState(v.state))
	})
	if err == nil {
		var synced SyncResult
		synced, err = v.Sync(SyncOptions{})
		err = cmp.Or(err, synced.Refusal())
	}
	return v, err
}

func (c Cloning) join() (ticket.Join, error) {
	if ticket.IsJoin(c.Source) {
		return ticket.ParseJoin(c.Source)
	}
	if _, err := ticket.ParseInvite(c.Source); err == nil {
		return ticket.Join{}, failure.Usage.Errorf("this is an invite, which creates a vault; run relicario init --invite with it")
	}
	if ticket.IsKit(c.Source) {
		return ticket.Join{}, failure.Usage.Errorf("this is a recovery kit; run relicario recovery use with it")
	}
	location, err := remote.ParseLocation(c.Source)
	return ticket.Join{Name: nameAfter(location.Name()), URL: location.URL, HostKey: c.HostKey}, err
}

// nameAfter names a vault after where it came from, if that can be a vault's name.
func nameAfter(source string) string {
	if name := strings.ToLower(source); ticket.CheckVaultName(name) == nil {
		return name
	}
	return DefaultName
}

// fetchFirst fills a staged vault from its server.
func (v *Vault) fetchFirst(join ticket.Join) error {
	r, _, err := v.connect(join.URL, join.HostKey)
	if err != nil {
		return err
	}
	defer r.Close()
	tip, err := r.Fetch("", nil, v.receive)
	if err == nil && tip.Commit.IsZero() {
		err = failure.NotFound.Errorf("%s is empty; to create a vault there, run relicario init --remote", join.URL)
	}
	if err != nil {
		return err
	}
	v.state.FirstCommit = join.FirstCommit
	point, history, err := v.verifySince(gitstore.DateMark{}, tip.Commit)
	if err != nil {
		return fmt.Errorf("the server's history cannot be trusted: %w", err)
	}
	if !history[join.Tip] {
		return failure.Corrupt.Errorf("the server was rewound or has forked: it is at %s, and lacks %s, which the code names", tip.Commit, gitstore.ID(join.Tip))
	}
	v.state.Org = point.State.IsOrg()
	v.chooseScheme()
	if err := v.unlockFirst(v.viewOf(point), join); err != nil {
		return err
	}
	if err := errors.Join(v.repo.SetBranch(tip.Branch), v.repo.SetRemoteURL(join.URL)); err != nil {
		return err
	}
	v.state.Synced = markOf(point)
	return errors.Join(v.moveTo(point), v.repo.SetRef(v.repo.Tracking(), point.Commit))
}

func (v *Vault) unlockFirst(w *view, join ticket.Join) error {
	p, isPersonal := v.scheme.(*personal)
	if isPersonal && v.KeyFile == "" {
		if len(join.Factor) == 0 {
			return failure.Usage.Errorf("a vault that is cloned by its URL needs its second factor; give --key-file or --image, or use a join code")
		}
		private, err := v.deviceKey()
		if err != nil {
			return err
		}
		factor, err := org.UnwrapKey(join.Factor, private)
		if err != nil {
			return failure.Corrupt.Errorf("the code's second factor does not open with this device's key: %w", err)
		}
		p.secondFactor = (*vaultfmt.Factor)(&factor)
	}
	if err := v.scheme.unlock(w); err != nil || !isPersonal {
		return err
	}
	epoch, err := w.epoch()
	if err != nil {
		return err
	}
	factor, err := p.factor(epoch)
	if err != nil {
		return err
	}
	return v.keepFactor(factor)
}
