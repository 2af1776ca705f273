package vault

import (
	"maps"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/gitstore/odb"
	tv "github.com/relicario-vault/relicario/internal/testvault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A snapshot is a commit as anyone with a copy of the server's repository has it.
type snapshot struct {
	*gitstore.Commit
	message string
	files   map[string][]byte
	// written lists the files that the commit added or replaced.
	written []string
}

// serverHistory goes around the client, and gives the oldest commit first.
func (w world) serverHistory() (history []snapshot) {
	db := odb.Open(filepath.Join(w.host, "objects"))
	defer db.Close()
	tip := tv.Must(exec.Command("git", "-C", w.host, "rev-parse", "main").Output())
	for c, err := range gitstore.Ancestry(db, tv.Must(gitstore.ParseID(strings.TrimSpace(string(tip))))) {
		history = append(history, snapshot{Commit: tv.Must(gitstore.ReadSigned(db, tv.Must(c, err).ID))})
	}
	slices.Reverse(history)
	reader, tree, files := gitstore.NewReader(db), gitstore.ID{}, map[string][]byte{}
	for i := range history {
		c := &history[i]
		tv.Must(0, reader.Files(tree, c.Tree, func(path string, _, blob gitstore.ID) error {
			if delete(files, path); !blob.IsZero() {
				files[path], c.written = tv.Must(gitstore.Blob(db, blob)), append(c.written, path)
			}
			return nil
		}))
		tree, c.files, c.message = c.Tree, maps.Clone(files), tv.Must(gitstore.Message(db, c.ID))
	}
	return history
}

type keySet map[vaultfmt.Key]bool

// open tries every key, and gives nil if none fits.
func (keys keySet) open(blob []byte) []byte {
	for key := range keys {
		if plaintext, err := key.Open(blob); err == nil {
			return plaintext
		}
	}
	return nil
}

// itemText is the plaintext of the items and attachments.
func (c snapshot) itemText(keys keySet) (text string) {
	for path, blob := range c.files {
		if isItemFile(path) {
			text += string(keys.open(blob))
		}
	}
	return text
}
