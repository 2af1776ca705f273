package policyjson

import (
	"bytes"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Marshal writes a policy file for people to read: indented, with a final newline.
func Marshal[T any](file T) ([]byte, error) {
	data, err := json.Marshal(file, jsontext.WithIndent("  "), json.Deterministic(true))
	return append(data, '\n'), err
}

// Same reports whether two sets of unknown fields differ only in spacing and order.
func Same(a, b jsontext.Value) bool {
	if bytes.Equal(a, b) {
		return true
	}
	a, b = a.Clone(), b.Clone()
	sorted := jsontext.ReorderRawObjects(true)
	return a.Format(sorted) == nil && b.Format(sorted) == nil && bytes.Equal(a, b)
}
