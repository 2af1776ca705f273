package vault

import (
	"slices"

	"github.com/relicario-vault/relicario/internal/git/access"
	"github.com/relicario-vault/relicario/org"
)

// A SoleKey is what hangs on this device's key, and so is lost with it even though the server has every change.
type SoleKey struct {
	// OfVault is set if no other device or kit is let in.
	OfVault bool
	// OfOwner is set if an org has other keys, but none of an owner.
	OfOwner bool
	// OfSealed counts the sealed collections with items that no other key opens.
	OfSealed int
}

// SoleKey goes by the lists alone, so it works while the vault is locked.
func (v *Vault) SoleKey() (SoleKey, error) {
	p, isPersonal := v.Personal()
	if !isPersonal {
		return v.soleKeyOfOrg()
	}
	devices, err := p.Devices()
	devices = slices.DeleteFunc(devices, func(d Device) bool { return !d.CanSign })
	return SoleKey{OfVault: len(devices) == 1 && devices[0].This}, err
}

func (v *Vault) soleKeyOfOrg() (sole SoleKey, err error) {
	roster, err := v.head.Roster()
	if err != nil {
		return sole, err
	}
	active := roster.Policy().At(v.now()).Members.List
	isAlone := func(has func(org.Member) bool) bool {
		holders := slices.DeleteFunc(slices.Clone(active), func(m org.Member) bool { return !has(m) })
		return len(holders) == 1 && holders[0].Key == v.state.Device
	}
	if isAlone(func(org.Member) bool { return true }) {
		return SoleKey{OfVault: true}, nil
	}
	sole.OfOwner = isAlone(func(m org.Member) bool { return m.Role == org.RoleOwner })
	for _, slug := range roster.Policy().Sealed() {
		if !v.head.IsEmpty(slug) && isAlone(func(m org.Member) bool { return access.Entitled(m, slug) }) {
			sole.OfSealed++
		}
	}
	return sole, nil
}
