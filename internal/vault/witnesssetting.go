package vault

import (
	"cmp"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/policyjson"
	"github.com/relicario-vault/relicario/internal/textfile"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A WitnessSetting is in the vault, so that all its devices use the witness, and only a signed commit changes it.
type WitnessSetting struct {
	Domain  string `json:"domain"`
	KeyID   string `json:"key_id"`
	Channel string `json:"channel"`
}

// witnessHolder is the file with the setting. An org allows no further file, so there it is a field of org.json.
type witnessHolder struct {
	Rest    vaultfmt.Unknown `json:",embed"`
	Witness *WitnessSetting  `json:"witness,omitzero"`
}

func (v *Vault) witnessPath() string {
	if v.IsOrg() {
		return org.MetaPath
	}
	return ".relicario/witness.json"
}

func (w *view) witnessHolder() (holder witnessHolder, err error) {
	data, err := w.read(w.v.witnessPath())
	if err != nil || data == nil {
		return holder, err
	}
	if data, err = textfile.UTF8(data); err == nil {
		err = json.Unmarshal(data, &holder)
	}
	if err != nil {
		return holder, failure.Corrupt.Errorf("the witness in %s cannot be read; relicario witness set names one anew", w.v.witnessPath())
	}
	return holder, nil
}

// WitnessSetting is nil for a vault without a witness.
func (v *Vault) WitnessSetting() (*WitnessSetting, error) {
	holder, err := v.head.witnessHolder()
	if err != nil {
		return nil, err
	}
	return holder.Witness, nil
}

// SetWitness takes nil for none.
func (v *Vault) SetWitness(setting *WitnessSetting) error {
	return v.change(func(draft *view) (string, error) {
		var holder witnessHolder
		if v.IsOrg() {
			// The rules have passed this file, whatever its field for the witness holds.
			data, err := draft.read(org.MetaPath)
			if err == nil {
				data, err = textfile.UTF8(data)
			}
			var others struct {
				Rest    vaultfmt.Unknown `json:",embed"`
				Witness jsontext.Value   `json:"witness"`
			}
			if err := cmp.Or(err, json.Unmarshal(data, &others)); err != nil || setting == nil && others.Witness == nil {
				return "", err
			}
			holder.Rest = others.Rest
		} else if setting == nil {
			draft.remove(v.witnessPath())
			return "change the witness", nil
		}
		holder.Witness = setting
		return "change the witness", draft.putMarshaled(v.witnessPath(), func() ([]byte, error) { return policyjson.Marshal(holder) })
	})
}
