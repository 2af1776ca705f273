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

	"github.com/relicario-vault/relicario/cairnbridge"
	"github.com/relicario-vault/relicario/cairnbridge/cypherrum"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Tree says which of a vault's items are one Cypherrum vault's files.
type Tree struct{ Collection, Group string }

func (t Tree) has(e *vault.Entry) bool { return e.Group == t.Group }

// files gives each path its item. Where two devices imported one path, a live item wins, and then the later.
func (t Tree) files(v *vault.Vault) (map[string]vault.Stored, error) {
	items, err := bridged(v, t.Collection, cairnbridge.CypherrumFile, t.has)
	byPath := map[string]vault.Stored{}
	for _, s := range items {
		path := cairnbridge.OriginOf(s.Item).Path
		other, taken := byPath[path]
		if taken && other.Entry.Collection != s.Entry.Collection {
			return nil, failure.Ambiguous.Errorf("the collections %q and %q both hold %q; name one with --collection", other.Entry.Collection, s.Entry.Collection, path)
		}
		if !taken || live(s.Entry) && (!live(other.Entry) || s.Item.Modified >= other.Item.Modified) {
			byPath[path] = s
		}
	}
	return byPath, err
}

func (t Tree) folders(v *vault.Vault) (cairnbridge.Folders, []vault.Stored, error) {
	items, err := bridged(v, t.Collection, cairnbridge.CypherrumFolders, func(e *vault.Entry) bool { return t.has(e) && live(e) })
	if err != nil {
		return nil, nil, err
	}
	all := cairnbridge.Folders{}
	for _, s := range items {
		for _, a := range s.Item.Attachments {
			data, err := v.Attachment(s.Entry, a.ID)
			if err != nil {
				return nil, nil, err
			}
			folders, err := cairnbridge.ParseFolders(data)
			if err != nil {
				return nil, nil, failure.Corrupt.Errorf("%q in the item %s: %w", a.Filename, s.Item.ID, err)
			}
			maps.Copy(all, folders)
		}
	}
	return all, items, nil
}

// FileCounts is what an import did with each file.
type FileCounts struct {
	Added     int      `json:"added"`
	Changed   int      `json:"changed"`
	Unchanged int      `json:"unchanged"`
	Skipped   []string `json:"skipped"`
}

// ImportCypherrum stores each file as a document, or as a new version of the one that has its path.
func ImportCypherrum(v *vault.Vault, source *cypherrum.Vault, t Tree, skipLarge bool) (counts FileCounts, err error) {
	entries, err := source.Entries()
	if err != nil {
		return counts, err
	}
	var sizes []sizedFile
	for _, e := range entries {
		sizes = append(sizes, sizedFile{e.Path, e.Size})
	}
	if counts.Skipped, err = tooLarge(v, sizes, skipLarge); err != nil {
		return counts, err
	}
	_, err = v.Batch("import", t.Collection, func(b *vault.Batch) error {
		t.Collection = b.Collection
		stored, err := t.files(v)
		limit := v.AttachmentLimit()
		for i, e := range entries {
			if v.Progress("Importing files", i, len(entries)); err == nil && !e.Dir && e.Size <= limit {
				err = t.importFile(b, source, e, stored[e.Path], &counts)
			}
		}
		if err != nil {
			return err
		}
		return t.importFolders(v, b, entries)
	})
	return counts, err
}

func (t Tree) importFile(b *vault.Batch, source *cypherrum.Vault, file cypherrum.Entry, stored vault.Stored, counts *FileCounts) error {
	content := bytes.NewBuffer(make([]byte, 0, file.Size))
	if err := source.ReadFile(content, file); err != nil {
		return err
	}
	d, count := b.New(vaultfmt.TypeDocument), &counts.Added
	if d.Group = t.Group; stored.Item != nil {
		// What the user has done to the item since stays, for as long as the source has not changed.
		if was := cairnbridge.OriginOf(stored.Item); was.Content == vaultfmt.AttachmentID(content.Bytes()) && was.ModTime.Equal(file.ModTime) {
			counts.Unchanged++
			return nil
		}
		d, count = b.Change(stored), &counts.Changed
		d.TrashedAt = 0
	}
	name := path.Base(file.Path)
	if err := cairnbridge.DescribeFile(d.Item, file, d.Attach(name, vault.MediaType(name), content.Bytes())); err != nil {
		return err
	}
	if strings.TrimSpace(d.Title) == "" {
		d.Title = strconv.Quote(file.Path)
	}
	*count++
	_, err := b.Save(d)
	return err
}

func (t Tree) importFolders(v *vault.Vault, b *vault.Batch, entries []cypherrum.Entry) error {
	folders, items, err := t.folders(v)
	if err != nil {
		return err
	}
	changed := false
	for _, e := range entries {
		was, known := folders[e.Path]
		if e.Dir {
			folders[e.Path] = e.ModTime
		} else {
			delete(folders, e.Path)
		}
		changed = changed || e.Dir != known || known && !was.Equal(e.ModTime)
	}
	if !changed {
		return nil
	}
	data, marshalErr := cairnbridge.MarshalFolders(folders)
	d, err := carrier(b, items, cairnbridge.CypherrumFolders, "Cypherrum folders", t.Group)
	if err := cmp.Or(marshalErr, err); err != nil {
		return err
	}
	d.Attachments = nil
	d.Attach("folders.json", "application/json", data)
	_, err = b.Save(d)
	return err
}

// An Export is the files and folders that a vault would write.
type Export struct {
	v       *vault.Vault
	files   map[string]vault.Stored
	folders cairnbridge.Folders
}

// PlanExport finds a tree's live files and its folders.
func PlanExport(v *vault.Vault, t Tree) (*Export, error) {
	files, err := t.files(v)
	if err != nil {
		return nil, err
	}
	maps.DeleteFunc(files, func(_ string, s vault.Stored) bool { return !live(s.Entry) })
	folders, _, err := t.folders(v)
	if err == nil && len(files)+len(folders) == 0 {
		err = failure.NotFound.Errorf("the group %q holds nothing from a Cypherrum vault; relicario cypherrum import puts files there", t.Group)
	}
	return &Export{v, files, folders}, err
}

// Files counts the files.
func (x *Export) Files() int { return len(x.files) }

// Write adds everything to a new Cypherrum vault.
func (x *Export) Write(w *cypherrum.Writer) error {
	for _, folder := range slices.Sorted(maps.Keys(x.folders)) {
		if err := w.AddDir(folder, x.folders[folder]); err != nil {
			return err
		}
	}
	for i, name := range slices.Sorted(maps.Keys(x.files)) {
		x.v.Progress("Exporting files", i, len(x.files))
		s := x.files[name]
		file, id, err := cairnbridge.FileOf(s.Item)
		if err != nil {
			return fmt.Errorf("%w; attach one with relicario edit --file, or trash the item", err)
		}
		content, err := x.v.Attachment(s.Entry, id)
		if err == nil {
			err = w.AddFile(file.Path, file.ModTime, bytes.NewReader(content))
		}
		if err != nil {
			return fmt.Errorf("exporting the item %s: %w", s.Item.ID, err)
		}
	}
	return nil
}
