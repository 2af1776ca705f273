package org

import (
	"path"
	"strings"

	"github.com/relicario-vault/relicario/vaultfmt"
)

// Where an org keeps its policy files and wrapped keys.
const (
	MetaPath        = "org.json"
	MembersPath     = "members.json"
	CollectionsPath = "collections.json"
	KeysDir         = "keys"
)

// MaxAttachmentSize is the most plaintext in one attachment, in bytes.
const MaxAttachmentSize = 10 << 20

// A PathKind is one of the shapes that a path in an org can have.
type PathKind int

// The shapes. The zero value is none of them.
const (
	PolicyFile     PathKind = iota + 1 // org.json, members.json or collections.json
	ManifestFile                       // manifest.enc
	KeyFile                            // keys/<member>.enc or keys/<slug>/<member>.enc
	ItemFile                           // items/<slug>/<item>.enc
	AttachmentFile                     // attachments/<slug>/<item>/<attachment>.enc
)

// A Path is a file's place in an org, taken apart.
type Path struct {
	Kind PathKind
	// Slug is empty for files outside a collection.
	Slug string
	// ID is the member's for a key file, and the item's for an item or attachment.
	ID           string
	AttachmentID string
}

// ParsePath takes path apart, or reports false if an org has no such path.
func ParsePath(path string) (Path, bool) {
	switch path {
	case MetaPath, MembersPath, CollectionsPath:
		return Path{Kind: PolicyFile}, true
	case vaultfmt.ManifestPath:
		return Path{Kind: ManifestFile}, true
	}
	stem, isBlob := strings.CutSuffix(path, vaultfmt.BlobSuffix)
	var p Path
	switch parts := strings.Split(stem, "/"); {
	case len(parts) == 2 && parts[0] == KeysDir:
		return Path{Kind: KeyFile, ID: parts[1]}, isBlob && vaultfmt.IsID(parts[1])
	case len(parts) == 3 && parts[0] == KeysDir:
		p = Path{Kind: KeyFile, Slug: parts[1], ID: parts[2]}
	case len(parts) == 3 && parts[0] == vaultfmt.ItemsDir:
		p = Path{Kind: ItemFile, Slug: parts[1], ID: parts[2]}
	case len(parts) == 4 && parts[0] == vaultfmt.AttachmentsDir && vaultfmt.IsAttachmentID(parts[3]):
		p = Path{Kind: AttachmentFile, Slug: parts[1], ID: parts[2], AttachmentID: parts[3]}
	}
	return p, isBlob && vaultfmt.IsID(p.ID) && checkSlug(p.Slug) == nil
}

// KeyPath is where a member's copy of a sealed collection's key lies. The empty slug gives that of the org's key.
func KeyPath(slug, memberID string) string {
	return path.Join(KeysDir, slug, memberID+vaultfmt.BlobSuffix)
}
