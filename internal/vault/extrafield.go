package vault

import (
	"cmp"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/relicario-vault/relicario/internal/textfile"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An org allows no further file, so what we add to it lies in fields that other programs keep as unknown.

func fieldsOf(object []byte) (fields map[string]jsontext.Value, err error) {
	if object, err = textfile.UTF8(object); err != nil || len(object) == 0 {
		return map[string]jsontext.Value{}, err
	}
	if err = json.Unmarshal(object, &fields); fields == nil {
		fields = map[string]jsontext.Value{}
	}
	return fields, err
}

// extraField is nil if the object, which may be empty, lacks it.
func extraField[T any](object []byte, name string) (value *T, err error) {
	fields, err := fieldsOf(object)
	if err == nil && fields[name] != nil {
		err = json.Unmarshal(fields[name], &value)
	}
	return value, err
}

// withExtraField removes the field for nil.
func withExtraField[T any](object []byte, name string, value *T) (vaultfmt.Unknown, error) {
	fields, err := fieldsOf(object)
	if delete(fields, name); err == nil && value != nil {
		fields[name], err = json.Marshal(value)
	}
	if err != nil || len(fields) == 0 {
		return nil, err
	}
	return json.Marshal(fields, json.Deterministic(true))
}

func setOrgField[T any](draft *view, name string, value *T) error {
	data, err := draft.read(org.MetaPath)
	if err != nil {
		return err
	}
	meta, err := org.ParseMeta(data)
	if err == nil {
		meta.Unknown, err = withExtraField(meta.Unknown, name, value)
	}
	return cmp.Or(err, draft.putMarshaled(org.MetaPath, meta.Marshal))
}
