package vault

import (
	"cmp"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/merge"
	"github.com/relicario-vault/relicario/vaultfmt"
)

const notForOrgs = "its keys are members, so see relicario org member"

// deviceLists is a personal vault's two lists.
type deviceLists struct {
	devices []vaultfmt.Device
	revoked []vaultfmt.Revocation
}

func (w *view) deviceLists() (lists deviceLists, err error) {
	devices, err := w.read(vaultfmt.DevicesPath)
	if err == nil && devices != nil {
		lists.devices, err = vaultfmt.ParseDevices(devices)
	}
	if err != nil {
		return deviceLists{}, err
	}
	revoked, err := w.read(vaultfmt.RevokedPath)
	if err == nil && revoked != nil {
		lists.revoked, err = vaultfmt.ParseRevocations(vaultfmt.RevokedPath, revoked)
	}
	return lists, err
}

func (w *view) putDevices(devices []vaultfmt.Device) error {
	return w.putMarshaled(vaultfmt.DevicesPath, func() ([]byte, error) { return vaultfmt.MarshalDevices(devices) })
}

func (w *view) putRevocations(list []vaultfmt.Revocation) error {
	return w.putMarshaled(vaultfmt.RevokedPath, func() ([]byte, error) { return vaultfmt.MarshalRevocations(list) })
}

// A Device is a key that a personal vault knows.
type Device struct {
	Name        string             `json:"name"`
	Key         vaultfmt.PublicKey `json:"public_key"`
	Fingerprint string             `json:"fingerprint"`
	// RevokedAt may lie ahead, and the key can sign until then.
	RevokedAt *int64 `json:"revoked_at,omitzero"`
	CanSign   bool   `json:"can_sign"`
	This      bool   `json:"this_device"`
}

// Devices lists each key in either of the vault's lists once.
func (v *Vault) Devices() ([]Device, error) {
	if _, err := v.asPersonal(notForOrgs); err != nil {
		return nil, err
	}
	lists, err := v.head.deviceLists()
	if err != nil {
		return nil, err
	}
	point, err := v.pointAt(v.state.Verified)
	var devices []Device
	add := func(name string, key vaultfmt.PublicKey) {
		if slices.ContainsFunc(devices, func(d Device) bool { return d.Key == key }) {
			return
		}
		d := Device{Name: name, Key: key, Fingerprint: key.Fingerprint(), CanSign: point.State.Admits(key, v.now()), This: key == v.state.Device}
		if at, revoked := point.State.RevokedAt(key); revoked {
			d.RevokedAt = &at
		}
		devices = append(devices, d)
	}
	for _, d := range lists.devices {
		add(d.Name, d.Key)
	}
	for _, r := range lists.revoked {
		add(r.Name, r.Key)
	}
	return devices, err
}

// FindDevice picks a device by its name, fingerprint or key. Of namesakes, those that can sign come first.
func (v *Vault) FindDevice(name string) (Device, error) {
	devices, err := v.Devices()
	if err != nil {
		return Device{}, err
	}
	key, _ := vaultfmt.ParsePublicKey(name)
	devices = slices.DeleteFunc(devices, func(d Device) bool { return d.Name != name && d.Fingerprint != name && d.Key != key })
	if slices.ContainsFunc(devices, func(d Device) bool { return d.CanSign }) {
		devices = slices.DeleteFunc(devices, func(d Device) bool { return !d.CanSign })
	}
	switch {
	case len(devices) == 0:
		return Device{}, failure.NotFound.Errorf("no device is called %q; relicario device list shows them", name)
	case len(devices) > 1 && devices[0].CanSign:
		return Device{}, failure.Ambiguous.Errorf("%d devices are called %q; name one by its fingerprint, such as %s or %s",
			len(devices), name, devices[0].Fingerprint, devices[1].Fingerprint)
	}
	return devices[0], nil
}

// AddDevice enrols a key. Enrolling it again changes nothing.
func (v *Vault) AddDevice(name string, key vaultfmt.PublicKey) error {
	if strings.TrimSpace(name) == "" {
		return failure.Usage.Errorf("a device needs a name")
	}
	return v.change(func(draft *view) (string, error) {
		known, err := v.Devices()
		if err != nil {
			return "", err
		}
		for _, d := range known {
			switch {
			case d.Key == key && d.RevokedAt != nil:
				return "", failure.Refused.Errorf("that key was revoked as %q, and that is for good; on the device, run relicario device key --new", d.Name)
			case d.Key == key:
				v.notef("That key is enrolled already, as %q.", d.Name)
				return "", nil
			}
		}
		if slices.ContainsFunc(known, func(d Device) bool { return d.Name == name && d.CanSign }) {
			return "", failure.Usage.Errorf("another device is called %q; choose another name, or revoke that one first", name)
		}
		lists, err := draft.deviceLists()
		if err != nil {
			return "", err
		}
		if len(known) == 0 && key != v.state.Device {
			// This ends bootstrap, and must not shut out the device that does it.
			lists.devices = append(lists.devices, vaultfmt.Device{Name: HostName(), Key: v.state.Device})
		}
		return "enrol " + key.Fingerprint(), draft.putDevices(append(lists.devices, vaultfmt.Device{Name: name, Key: key}))
	})
}

// RevokeDevice refuses a key from the given time on. An earlier revocation stays as it is.
func (v *Vault) RevokeDevice(d Device, at int64) error {
	return v.change(func(draft *view) (string, error) {
		lists, err := draft.deviceLists()
		if err != nil {
			return "", err
		}
		switch i := slices.IndexFunc(lists.revoked, func(r vaultfmt.Revocation) bool { return r.Key == d.Key }); {
		case i < 0:
			lists.revoked = append(lists.revoked, vaultfmt.Revocation{Name: d.Name, Key: d.Key, At: at})
		case lists.revoked[i].At <= at:
			return "", nil
		default:
			lists.revoked[i].At = at
		}
		return "revoke " + d.Fingerprint, draft.putRevocations(lists.revoked)
	})
}

func (p *personal) replayPolicy(base, ours, draft *view) error {
	rekeyed, err := p.replayRekey(base, ours, draft)
	if err == nil && !rekeyed {
		err = replayFile(base, ours, draft, vaultfmt.ParamsPath, func() error { return nil })
	}
	if err != nil {
		return err
	}
	was, baseErr := base.deviceLists()
	mine, oursErr := ours.deviceLists()
	theirs, draftErr := draft.deviceLists()
	if err := cmp.Or(baseErr, oursErr, draftErr); err != nil {
		return failure.Refused.Wrap(err)
	}
	err = replayFile(base, ours, draft, vaultfmt.DevicesPath, func() error {
		return draft.putDevices(merge.List(was.devices, mine.devices, theirs.devices,
			func(d vaultfmt.Device) vaultfmt.PublicKey { return d.Key },
			func(base, ours, theirs vaultfmt.Device) vaultfmt.Device {
				theirs.Name, theirs.Unknown = merge.Value(base.Name, ours.Name, theirs.Name), merge.Object(base.Unknown, ours.Unknown, theirs.Unknown)
				return theirs
			}))
	})
	if err != nil {
		return err
	}
	mergeRevocations := func() error {
		// Without a base, nothing counts as removed.
		return draft.putRevocations(merge.List(nil, mine.revoked, theirs.revoked,
			func(r vaultfmt.Revocation) vaultfmt.PublicKey { return r.Key },
			func(_, ours, theirs vaultfmt.Revocation) vaultfmt.Revocation {
				theirs.At, theirs.Unknown = min(ours.At, theirs.At), merge.Object(nil, ours.Unknown, theirs.Unknown)
				return theirs
			}))
	}
	if p.correctClock(ours, mine.revoked) {
		return mergeRevocations()
	}
	return replayFile(base, ours, draft, vaultfmt.RevokedPath, mergeRevocations)
}

// correctClock brings to the present the revocations that were meant for "now" under a clock that ran ahead.
func (p *personal) correctClock(ours *view, list []vaultfmt.Revocation) (corrected bool) {
	c, err := gitstore.ReadCommit(p.repo, ours.commit)
	for i := range list {
		if err == nil && p.now() < list[i].At && list[i].At <= c.Date {
			list[i].At, corrected = p.now(), true
		}
	}
	return corrected
}
