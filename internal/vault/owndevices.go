package vault

import (
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/vault/snapshot"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An OwnDevice is a key of this device's person.
type OwnDevice struct {
	Device
	// IsKit goes by the name, and so proves nothing.
	IsKit bool
	// NotInForce is set for a key that is shut out here, while the server is not known to have that.
	NotInForce bool
}

// OwnDevices lists all keys of a personal vault, and in an org those of this device's person. It includes revoked ones.
func (v *Vault) OwnDevices() ([]OwnDevice, error) {
	devices, err := v.ownKeys()
	if err != nil {
		return nil, err
	}
	hasServer, err := v.HasServer()
	if err != nil {
		return nil, err
	}
	onServer, err := v.pointAt(v.serverMark())
	if err != nil {
		return nil, err
	}
	own := make([]OwnDevice, len(devices))
	for i, d := range devices {
		notInForce := hasServer && !d.CanSign && onServer.State.Admits(d.Key, v.now())
		own[i] = OwnDevice{Device: d, IsKit: strings.HasPrefix(d.Name, kitName), NotInForce: notInForce}
	}
	return own, nil
}

// serverMark is the latest tip that the server is known to have had.
func (v *Vault) serverMark() gitstore.DateMark {
	if v.state.Unmerged.IsZero() {
		return v.state.Synced
	}
	return gitstore.DateMark{Commit: v.state.Unmerged}
}

func (v *Vault) ownKeys() ([]Device, error) {
	if p, isPersonal := v.Personal(); isPersonal {
		return p.Devices()
	}
	here, err := v.pointAt(v.state.Verified)
	if err != nil {
		return nil, err
	}
	var devices []Device
	add := func(name string, key vaultfmt.PublicKey) {
		if slices.ContainsFunc(devices, func(d Device) bool { return d.Key == key }) {
			return
		}
		devices = append(devices, Device{
			Name: name, Key: key, Fingerprint: key.Fingerprint(), CanSign: here.State.Admits(key, v.now()), This: key == v.state.Device,
		})
	}
	// A removal takes the key off the list, so only the server's list still has one that is on its way.
	for _, commit := range []gitstore.ID{v.head.Commit, v.serverMark().Commit} {
		if commit.IsZero() {
			continue
		}
		at, err := v.snapshots.At(commit)
		if err != nil {
			return nil, err
		}
		roster, err := at.Roster()
		if err != nil {
			return nil, err
		}
		eachKeyOfPerson(roster, v.state.Device, add)
	}
	return devices, v.dateRevocations(devices)
}

func (v *Vault) dateRevocations(devices []Device) error {
	roster, err := v.head.Roster()
	if err != nil || roster.Org2 == nil {
		return err
	}
	for i, d := range devices {
		if revocation, isRevoked := roster.Org2.Revocation(d.Key); isRevoked {
			devices[i].RevokedAt = &revocation.At
		}
	}
	return nil
}

// eachKeyOfPerson visits the keys of the person who has the given one.
func eachKeyOfPerson(r *snapshot.Roster, key vaultfmt.PublicKey, visit func(name string, key vaultfmt.PublicKey)) {
	if r.Org2 == nil {
		eachEntryOfPerson(r, key, visit)
		return
	}
	person := r.Org2.Seat(key).Person
	if person == nil {
		return
	}
	for _, d := range person.Devices {
		visit(d.Name, d.Key)
	}
	// Only its name says whose a revoked key was, which is enough to list it.
	for _, revocation := range r.Org2.Revoked {
		if name, isTheirs := strings.CutPrefix(revocation.Name, person.Name+"'s "); isTheirs && r.Org2.Seat(revocation.Key).Person == nil {
			visit(name, revocation.Key)
		}
	}
}

func eachEntryOfPerson(r *snapshot.Roster, key vaultfmt.PublicKey, visit func(name string, key vaultfmt.PublicKey)) {
	person := ""
	for _, m := range r.Members.List {
		if m.Key == key {
			person = m.Person()
		}
	}
	for _, m := range r.Members.List {
		if person != "" && m.Person() == person {
			visit(m.Name, m.Key)
		}
	}
}
