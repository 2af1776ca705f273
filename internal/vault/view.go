package vault

import (
	"cmp"
	"strings"

	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A view is the vault's files as of one tree. Once something is put into it, it is the draft of a commit.
type view struct {
	v *Vault
	// commit is the one that the view was made from, if any.
	commit, tree gitstore.ID
	// changes lie on top of tree. The zero id is a deletion.
	changes map[string]gitstore.ID
	// keys and parsed are caches, and are dropped when policy or key files change.
	keys   map[string]keyAnswer
	parsed *roster
	// lacking is why something in the draft could not be encrypted properly. Such a draft is never committed.
	lacking error
}

type keyAnswer struct {
	key vaultfmt.Key
	err error
}

// viewAt gives an empty view for the zero id.
func (v *Vault) viewAt(commit gitstore.ID) (*view, error) {
	if commit.IsZero() {
		return &view{v: v}, nil
	}
	c, err := gitstore.ReadCommit(v.repo, commit)
	if err != nil {
		return nil, err
	}
	return v.viewOfCommit(c), nil
}

func (v *Vault) viewOfCommit(c *gitstore.Commit) *view {
	return &view{v: v, commit: c.ID, tree: c.Tree}
}

func (v *Vault) viewOf(p gitstore.Point) *view { return &view{v: v, commit: p.Commit, tree: p.Tree} }

// id is zero for a path that holds nothing.
func (w *view) id(path string) (gitstore.ID, error) {
	if id, changed := w.changes[path]; changed {
		return id, nil
	}
	entry, err := w.v.reader.Lookup(w.tree, path)
	return entry.ID, err
}

// read returns nil for a missing file.
func (w *view) read(path string) ([]byte, error) {
	id, err := w.id(path)
	if err != nil || id.IsZero() {
		return nil, err
	}
	data, err := gitstore.Blob(w.v.repo, id)
	if data == nil {
		data = []byte{}
	}
	return data, err
}

// differ reports whether two views differ at any of the paths, which may be folders.
func differ(a, b *view, paths ...string) (bool, error) {
	for _, path := range paths {
		left, leftErr := a.id(path)
		right, rightErr := b.id(path)
		if err := cmp.Or(leftErr, rightErr); err != nil || left != right {
			return err == nil, err
		}
	}
	return false, nil
}

func (w *view) link(path string, blob gitstore.ID) {
	if w.changes == nil {
		w.changes = map[string]gitstore.ID{}
	}
	if w.changes[path] = blob; !isItemFile(path) {
		w.keys = nil
	}
	if path == org.MembersPath || path == org.CollectionsPath {
		w.parsed = nil
	}
}

func (w *view) remove(path string) { w.link(path, gitstore.ID{}) }

func (w *view) put(path string, data []byte) error {
	id, err := w.v.addBlob(data)
	w.link(path, id)
	return err
}

// putMarshaled writes what a Marshal method gives.
func (w *view) putMarshaled(path string, marshal func() ([]byte, error)) error {
	data, err := marshal()
	if err != nil {
		return err
	}
	return w.put(path, data)
}

func (v *Vault) addBlob(data []byte) (gitstore.ID, error) {
	return v.repo.Add(gitstore.Object{Kind: gitstore.KindBlob, Data: data})
}

// fold works the changes into the tree.
func (w *view) fold() error {
	tree, err := w.v.reader.Edit(w.tree, w.changes, w.v.repo.Add)
	if err == nil {
		w.tree, w.changes = tree, nil
	}
	return err
}

type file struct {
	path string
	blob gitstore.ID
}

// files lists what the tree has below a folder, without the changes that are not folded yet.
func (w *view) files(folder string) ([]file, error) {
	entry, prefix := gitstore.Entry{Mode: gitstore.ModeFolder, ID: w.tree}, ""
	if folder != "" {
		var err error
		if entry, err = w.v.reader.Lookup(w.tree, folder); err != nil || entry.Mode != gitstore.ModeFolder {
			return nil, err
		}
		prefix = folder + "/"
	}
	var files []file
	err := w.v.reader.Files(gitstore.ID{}, entry.ID, func(path string, _, blob gitstore.ID) error {
		files = append(files, file{prefix + path, blob})
		return nil
	})
	return files, err
}

func (w *view) key(collection string) (vaultfmt.Key, error) {
	answer, known := w.keys[collection]
	if !known {
		answer.key, answer.err = w.v.scheme.key(w, collection)
		if w.keys == nil {
			w.keys = map[string]keyAnswer{}
		}
		w.keys[collection] = answer
	}
	return answer.key, answer.err
}

// writingKey lets a draft go on without a key, under a throwaway one, so that the
// rules can say in their own words why the write is not allowed.
func (w *view) writingKey(collection string) vaultfmt.Key {
	key, err := w.key(collection)
	if err != nil {
		w.lacking = err
		return vaultfmt.NewKey()
	}
	return key
}

// open decrypts a file that lies outside every collection. It returns nil for a missing one.
func (w *view) open(path string) ([]byte, error) {
	blob, err := w.read(path)
	if err != nil || blob == nil {
		return nil, err
	}
	key, err := w.key("")
	if err != nil {
		return nil, err
	}
	plaintext, err := key.Open(blob)
	return plaintext, damaged(path, err)
}

// A spot is where an item lies. The collection is empty in a personal vault.
type spot struct{ collection, id string }

func (s spot) below(top string) string {
	if s.collection == "" {
		return top + "/" + s.id
	}
	return top + "/" + s.collection + "/" + s.id
}

func (s spot) itemPath() string       { return s.below(vaultfmt.ItemsDir) + vaultfmt.BlobSuffix }
func (s spot) attachmentsDir() string { return s.below(vaultfmt.AttachmentsDir) }

func (s spot) attachmentPath(id string) string {
	return s.attachmentsDir() + "/" + id + vaultfmt.BlobSuffix
}

// spotOf reads the path of an item.
func (v *Vault) spotOf(path string) (s spot, ok bool) {
	rest, inItems := strings.CutPrefix(path, vaultfmt.ItemsDir+"/")
	if v.IsOrg() {
		s.collection, rest, _ = strings.Cut(rest, "/")
	}
	s.id, ok = strings.CutSuffix(rest, vaultfmt.BlobSuffix)
	return s, ok && inItems && vaultfmt.IsID(s.id)
}

func isItemFile(path string) bool {
	return strings.HasPrefix(path, vaultfmt.ItemsDir+"/") || strings.HasPrefix(path, vaultfmt.AttachmentsDir+"/")
}
