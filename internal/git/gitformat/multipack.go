//go:build !js

package gitformat

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/relicario-vault/relicario/internal/git/odb"
)

// Unclaimed leaves out the packs that git would miss if they were joined into another: those that a
// multi-pack-index lists, whether it is whole or incremental, and those that a partial clone has marked.
func Unclaimed(objects string, packs []odb.PackFile) []odb.PackFile {
	indexes, err := multiPackIndexes(filepath.Join(objects, "pack"))
	if err != nil {
		return nil
	}
	return slices.DeleteFunc(packs, func(p odb.PackFile) bool {
		if _, err := os.Stat(p.Stem + ".promisor"); err == nil {
			return true
		}
		// Every version of the index holds its packs' names as plain text.
		name := []byte(filepath.Base(p.Stem) + ".")
		return slices.ContainsFunc(indexes, func(index []byte) bool { return bytes.Contains(index, name) })
	})
}

// multiPackIndexes reads the whole index, and each layer of an incremental one.
func multiPackIndexes(packDir string) (indexes [][]byte, err error) {
	paths := []string{filepath.Join(packDir, "multi-pack-index")}
	layerDir := filepath.Join(packDir, "multi-pack-index.d")
	layers, err := os.ReadDir(layerDir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	for _, layer := range layers {
		if filepath.Ext(layer.Name()) == ".midx" {
			paths = append(paths, filepath.Join(layerDir, layer.Name()))
		}
	}
	for _, path := range paths {
		index, err := os.ReadFile(path)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, err
		}
		indexes = append(indexes, index)
	}
	return indexes, nil
}
