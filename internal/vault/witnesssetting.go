package vault

import (
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/policyjson"
	"github.com/relicario-vault/relicario/org"
)

// A WitnessSetting is in the vault, so that all its devices use the witness, and only a signed commit changes it.
type WitnessSetting struct {
	Domain  string `json:"domain"`
	KeyID   string `json:"key_id"`
	Channel string `json:"channel"`
}

const witnessField = "witness"

func (v *Vault) witnessPath() string {
	if v.IsOrg() {
		return org.MetaPath
	}
	return ".relicario/witness.json"
}

// WitnessSetting is nil for a vault without a witness.
func (v *Vault) WitnessSetting() (*WitnessSetting, error) {
	data, err := v.head.read(v.witnessPath())
	if err != nil {
		return nil, err
	}
	setting, err := extraField[WitnessSetting](data, witnessField)
	if err != nil {
		return nil, failure.Corrupt.Errorf("the witness in %s cannot be read; relicario witness set names one anew", v.witnessPath())
	}
	return setting, nil
}

// SetWitness takes nil for none.
func (v *Vault) SetWitness(setting *WitnessSetting) error {
	return v.change(func(draft *view) (message string, err error) {
		switch {
		case v.IsOrg():
			err = setOrgField(draft, witnessField, setting)
		case setting == nil:
			draft.remove(v.witnessPath())
		default:
			err = draft.putMarshaled(v.witnessPath(), func() ([]byte, error) { return policyjson.Marshal(map[string]*WitnessSetting{witnessField: setting}) })
		}
		return "change the witness", err
	})
}
