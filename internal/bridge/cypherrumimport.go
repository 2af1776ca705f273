package bridge

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/relicario-vault/relicario/cairnbridge"
	"github.com/relicario-vault/relicario/cairnbridge/cypherrum"
	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// FileCounts is what an import did with each file.
type FileCounts struct {
	Added int `json:"added"`
	// Changed holds the paths that got a new version.
	Changed   []string `json:"changed"`
	Unchanged int      `json:"unchanged"`
	Skipped   []string `json:"skipped"`
}

// ImportCypherrum stores each file as a document, or as a new version of the one that has its path.
func ImportCypherrum(v *vault.Vault, source *cypherrum.Vault, t Tree, skipLarge bool) (counts FileCounts, err error) {
	entries, err := source.Entries()
	if err != nil {
		return counts, err
	}
	var sizes []vault.SizedFile
	for _, e := range entries {
		sizes = append(sizes, vault.SizedFile{Name: e.Path, Size: e.Size})
	}
	if counts.Skipped, err = v.TooLarge(sizes, skipLarge); err != nil {
		return counts, err
	}
	_, err = v.Batch("import", t.Collection, func(b *vault.Batch) error {
		t.Collection = b.Collection
		items, err := bridged(v, t.Collection, t.origin(cairnbridge.CypherrumFile))
		stored, limit := byPath(items), v.AttachmentLimit()
		for i, e := range entries {
			if v.Progress("Importing files", i, len(entries)); err == nil && !e.Dir && e.Size <= limit {
				err = t.importFile(b, source, e, stored[e.Path], &counts)
			}
		}
		if err != nil {
			return err
		}
		shape := shapeOf(entries)
		for _, s := range items {
			if name := cairnbridge.OriginOf(s.Item).Path; live(s.Entry) && shape.excludes(name, false) {
				d := b.Change(s)
				d.TrashedAt = v.Now().Unix()
				if _, err := b.Save(d); err != nil {
					return err
				}
				v.Notify(fmt.Sprintf("%q goes to the trash, since the source now has a folder there, or a file above it.", name))
			}
		}
		return t.importFolders(v, b, entries, shape)
	})
	return counts, err
}

// A shape tells for each path of a source whether it is a folder.
type shape map[string]bool

func shapeOf(entries []cypherrum.Entry) shape {
	s := shape{}
	for _, e := range entries {
		s[e.Path] = e.Dir
	}
	return s
}

// excludes reports whether a file or folder from an earlier import cannot lie in one tree with the source's.
func (s shape) excludes(name string, isDir bool) bool {
	for ; name != "." && name != "/"; name, isDir = path.Dir(name), true {
		if dir, present := s[name]; present {
			return dir != isDir
		}
	}
	return false
}

func (t Tree) importFile(b *vault.Batch, source *cypherrum.Vault, file cypherrum.Entry, stored vault.Stored, counts *FileCounts) error {
	content := bytes.NewBuffer(make([]byte, 0, file.Size))
	if err := source.ReadFile(content, file); err != nil {
		return err
	}
	d := b.New(vaultfmt.TypeDocument)
	if d.Group = t.Name; stored.Item == nil {
		counts.Added++
	} else if was := cairnbridge.OriginOf(stored.Item); was.Content != vaultfmt.AttachmentID(content.Bytes()) {
		d, counts.Changed = b.Change(stored), append(counts.Changed, file.Path)
		d.TrashedAt = 0
	} else {
		// What the user has done to the item stays, for as long as the source's content is the same.
		if counts.Unchanged++; was.ModTime.Equal(file.ModTime) {
			return nil
		}
		d, was.ModTime = b.Change(stored), file.ModTime
		err := cairnbridge.SetOrigin(d.Item, was)
		if err == nil {
			_, err = b.Save(d)
		}
		return err
	}
	name := path.Base(file.Path)
	if err := cairnbridge.DescribeFile(d.Item, t.Name, file, d.Attach(name, itempart.MediaType(name), content.Bytes())); err != nil {
		return err
	}
	if strings.TrimSpace(d.Title) == "" {
		d.Title = strconv.Quote(file.Path)
	}
	_, err := b.Save(d)
	return err
}

func (t Tree) importFolders(v *vault.Vault, b *vault.Batch, entries []cypherrum.Entry, source shape) error {
	folders, items, err := t.folders(v)
	if err != nil {
		return err
	}
	before := maps.Clone(folders)
	maps.DeleteFunc(folders, func(name string, _ time.Time) bool { return source.excludes(name, true) })
	for _, e := range entries {
		if e.Dir {
			folders[e.Path] = e.ModTime
		}
	}
	if maps.EqualFunc(before, folders, time.Time.Equal) {
		return nil
	}
	data, marshalErr := cairnbridge.MarshalFolders(folders)
	d, err := carrier(b, items, t.origin(cairnbridge.CypherrumFolders), "Cypherrum folders", t.Name)
	if err := cmp.Or(marshalErr, err); err != nil {
		return err
	}
	d.Attachments = slices.DeleteFunc(d.Attachments, isFolderList)
	d.Attach(foldersFile, "application/json", data)
	_, err = b.Save(d)
	return err
}
