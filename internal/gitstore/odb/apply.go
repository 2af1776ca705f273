package odb

import "github.com/relicario-vault/relicario/internal/gitstore"

// ApplyDelta builds an object just as reading it from a pack will. The caller has bounded its size.
func ApplyDelta(base gitstore.Object, delta []byte) (gitstore.Object, error) {
	result, err := applyDelta(found{Object: base}, delta, maxBase)
	return result.Object, err
}
