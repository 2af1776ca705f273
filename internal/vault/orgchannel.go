package vault

import (
	"cmp"
	"errors"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/org"
)

// An Identity is who a member is outside the org. An admin's commit vouches for it.
type Identity struct {
	Address string `json:"address"`
	DID     string `json:"did"`
}

const channelField, identityField = "channel", "identity"

// Channel is the URI of an org's private channel, or empty.
func (v *Vault) Channel() (string, error) {
	if _, err := v.asTeam(); err != nil {
		return "", err
	}
	data, err := v.head.read(org.MetaPath)
	if err != nil {
		return "", err
	}
	uri, err := extraField[string](data, channelField)
	if err != nil {
		return "", failure.Corrupt.Errorf("the channel in %s is not a URI; mend or remove that field", org.MetaPath)
	}
	return *cmp.Or(uri, new("")), nil
}

// SetChannel names the org's channel.
func (v *Vault) SetChannel(uri string) error {
	return v.change(func(draft *view) (string, error) { return "set the channel", setOrgField(draft, channelField, &uri) })
}

// IdentityOf is nil for a member who has none, or one that cannot be read.
func IdentityOf(m org.Member) *Identity {
	identity, err := extraField[Identity](m.Unknown, identityField)
	if err != nil {
		return nil
	}
	return identity
}

// LinkIdentity writes it into each of a person's entries, so that it stays for as long as any of them does.
func (v *Vault) LinkIdentity(person org.Member, identity Identity) error {
	return v.changeRoster("link identity of "+person.ID, func(r *roster, _ org.Member) (faults error) {
		r.eachEntry(person.Person(), func(m *org.Member) {
			var err error
			m.Unknown, err = withExtraField(m.Unknown, identityField, &identity)
			faults = errors.Join(faults, err)
		})
		return faults
	})
}
