package testenv

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/go-json-experiment/json"
)

// WireVectors decodes a file of Cairn's vectors, for the tests of a package in internal/cairn.
func WireVectors[V any](t testing.TB, name string) (vectors V) {
	t.Helper()
	path := "../shared/fixtures/cairn-protocol/" + name
	data, err := os.ReadFile(filepath.Join("../../..", path))
	if err != nil {
		Lacking(t, path)
	}
	if err := json.Unmarshal(data, &vectors, json.MatchCaseInsensitiveNames(true)); err != nil {
		t.Fatal(err)
	}
	return vectors
}
