package vaultfmt

import (
	"cmp"
	"fmt"
	"maps"
	"net/url"
	"slices"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

const manifestVersion = 2

// A ManifestEntry is what a listing shows of one item.
type ManifestEntry struct {
	ID       string   `json:"id"`
	Type     ItemType `json:"type"`
	Title    string   `json:"title"`
	Tags     []string `json:"tags"`
	Favorite bool     `json:"favorite"`
	Group    string   `json:"group,omitempty"`
	// IconHint is the host of a login's address.
	IconHint    string              `json:"icon_hint,omitempty"`
	Modified    int64               `json:"modified"`
	TrashedAt   int64               `json:"trashed_at,omitzero"`
	Attachments []AttachmentSummary `json:"attachment_summaries"`
}

// An AttachmentSummary is what a listing shows of one attachment.
type AttachmentSummary struct {
	ID       string `json:"id"`
	Filename string `json:"filename"`
	MIMEType string `json:"mime_type"`
	Size     int64  `json:"size"`
}

// ManifestEntry summarises the item.
func (it *Item) ManifestEntry() ManifestEntry {
	entry := ManifestEntry{ID: it.ID, Type: it.Type, Title: it.Title, Tags: it.Tags, Favorite: it.Favorite,
		Group: it.Group, Modified: it.Modified, TrashedAt: it.TrashedAt}
	if address, err := url.Parse(KindURL.text(it.Core["url"])); err == nil && it.Type == TypeLogin {
		entry.IconHint = address.Hostname()
	}
	for _, a := range it.Attachments {
		entry.Attachments = append(entry.Attachments, AttachmentSummary{a.ID, a.Filename, a.MIMEType, a.Size})
	}
	return entry
}

// MarshalManifest writes the plaintext of a personal vault's manifest.enc. The
// manifest is derived from the items, so it has no unknown fields to keep.
func MarshalManifest(entries []ManifestEntry) ([]byte, error) {
	byID := make(map[string]*ManifestEntry, len(entries))
	for i := range entries {
		byID[entries[i].ID] = &entries[i]
	}
	// A percent-encoded host can decode to bytes that are not UTF-8.
	return json.Marshal(struct {
		Version int                       `json:"schema_version"`
		Items   map[string]*ManifestEntry `json:"items"`
	}{manifestVersion, byID}, jsontext.AllowInvalidUTF8(true))
}

// ParseManifest reads a personal vault's manifest, and sorts its entries by id.
func ParseManifest(plaintext []byte) ([]ManifestEntry, error) {
	var file struct {
		Version int            `json:"schema_version"`
		Items   jsontext.Value `json:"items"`
	}
	if err := unmarshalSecret(plaintext, &file); err != nil {
		return nil, err
	}
	if file.Version != manifestVersion {
		return nil, fmt.Errorf("the manifest has version %d, and this release reads version %d", file.Version, manifestVersion)
	}
	var (
		entries []ManifestEntry
		byID    map[string]ManifestEntry
		err     error
	)
	if file.Items.Kind() == '[' {
		err = unmarshalSecret(file.Items, &entries)
	} else {
		err = unmarshalSecret(file.Items, &byID)
		entries = slices.Collect(maps.Values(byID))
	}
	slices.SortFunc(entries, func(a, b ManifestEntry) int { return cmp.Compare(a.ID, b.ID) })
	return entries, err
}

// Username is a login's user name, by which people tell items of one title apart.
func (it *Item) Username() string { return KindText.text(it.Core["username"]) }
