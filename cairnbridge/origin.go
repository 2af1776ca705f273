// Package cairnbridge turns Cypherrum files and Cairn index rows into vault items,
// and back. Its subpackages read and write those two formats alone.
//
// A bridged item is an ordinary one with an [Origin], which any client keeps as
// an unknown field. The bulk lies in attachments, so that listing a vault does not read it.
package cairnbridge

import (
	"time"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/vaultfmt"
)

// An OriginKind says what a bridged item stands for.
type OriginKind string

// The kinds.
const (
	// CypherrumFile is a document whose primary attachment is the file.
	CypherrumFile OriginKind = "cypherrum_file"
	// CypherrumFolders has attachments from MarshalFolders. They keep empty folders, and each folder's time.
	CypherrumFolders OriginKind = "cypherrum_folders"
	// CairnRows has attachments from PackRows.
	CairnRows OriginKind = "cairn_rows"
)

// An Origin is where a bridged item came from.
type Origin struct {
	Kind OriginKind `json:"kind"`
	// Tree names the Cypherrum vault, among others that were imported.
	Tree string `json:"tree,omitempty"`
	// Path, ModTime and Content, the id of its attachment, are a file's as it was imported.
	Path    string    `json:"path,omitempty"`
	ModTime time.Time `json:"mod_time,omitzero"`
	Content string    `json:"content,omitempty"`
}

type withOrigin struct {
	Origin Origin           `json:"bridge"`
	Rest   vaultfmt.Unknown `json:",embed"`
}

// OriginOf is the zero Origin for an item that was not bridged.
func OriginOf(item *vaultfmt.Item) Origin {
	var fields withOrigin
	if json.Unmarshal(item.Unknown, &fields) != nil {
		return Origin{}
	}
	return fields.Origin
}

// SetOrigin marks an item, and keeps its other unknown fields.
func SetOrigin(item *vaultfmt.Item, origin Origin) (err error) {
	var fields withOrigin
	if len(item.Unknown) > 0 {
		if err := json.Unmarshal(item.Unknown, &fields); err != nil {
			return err
		}
	}
	fields.Origin = origin
	item.Unknown, err = json.Marshal(fields)
	return err
}
