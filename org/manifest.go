package org

import (
	"fmt"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/vaultfmt"
)

// A ManifestEntry is what an org's manifest shows of one item.
type ManifestEntry struct {
	ID         string            `json:"id"`
	Type       vaultfmt.ItemType `json:"type"`
	Title      string            `json:"title"`
	Tags       []string          `json:"tags"`
	Modified   int64             `json:"modified"`
	TrashedAt  int64             `json:"trashed_at,omitzero"`
	Collection string            `json:"collection"`
}

type manifestFile struct {
	Version int             `json:"schema_version"`
	Entries []ManifestEntry `json:"entries"`
}

// MarshalManifest writes the plaintext of an org's manifest.enc. The caller leaves out sealed collections.
func MarshalManifest(entries []ManifestEntry) ([]byte, error) {
	return json.Marshal(manifestFile{schemaVersion, entries})
}

// ParseManifest reads the plaintext of an org's manifest.enc. Any member can write that file, so it proves nothing.
func ParseManifest(plaintext []byte) ([]ManifestEntry, error) {
	var file manifestFile
	if json.Unmarshal(plaintext, &file) != nil || file.Version != schemaVersion {
		return nil, fmt.Errorf("the plaintext is not an org's manifest of version %d", schemaVersion)
	}
	return file.Entries, nil
}
