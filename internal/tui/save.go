package tui

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// An edit is what the user changed in a form, and nothing else: the rest of the
// item stays as it is stored by then, whoever has changed it meanwhile.
type edit struct {
	id       string
	itemType vaultfmt.ItemType
	isNew    bool
	target   target
	rows     []row
}

func (f *form) edit() edit {
	e := edit{id: f.ID, itemType: f.Type, isNew: f.IsNew, target: f.Targets[f.Target]}
	for _, r := range f.Rows {
		if r.changed() {
			e.rows = append(e.rows, row{r.Role, r.Field, newInput(r.Input.value()), r.Removed})
		}
	}
	return e
}

// save keeps the form until the change is committed.
func (f *form) save(m *model) {
	e := f.edit()
	f.saving = true
	m.say("Saving…")
	m.do(func(t *task) {
		err := t.change(e.target.Vault, e.commit)
		t.send(reply{t.session, func(m *model) {
			if f.saving = false; err != nil {
				m.warn("Not saved: " + err.Error())
				return
			}
			m.form = nil
			m.browser.goTo(e.target.Vault, e.id)
			m.say("Saved.")
		}, func(m *model) {
			// A lock came between, and sealed a form that is saved after all.
			if err == nil && m.draft != nil && m.draft.id == e.id {
				m.draft = nil
			}
		}})
	})
}

func (e edit) commit(v *vault.Vault) error {
	if !e.isNew {
		entry := &vault.Entry{ManifestEntry: vaultfmt.ManifestEntry{ID: e.id}, Collection: e.target.Collection}
		return v.Edit(entry, func(d *vault.Draft) error {
			if d.TrashedAt != 0 {
				d.TrashedAt = 0
				v.Notify(fmt.Sprintf("%q was in the trash, and your edit has brought it back.", d.Title))
			}
			return e.apply(v, d)
		})
	}
	_, err := v.Add(e.target.Collection, 1, e.itemType, func(_ int, d *vault.Draft) error {
		d.ID = e.id
		return e.apply(v, d)
	})
	return err
}

func (e edit) apply(v *vault.Vault, d *vault.Draft) error {
	// The file comes first, so that a name or type that was typed wins over its own.
	if i := slices.IndexFunc(e.rows, func(r row) bool { return r.Role == fileRole }); i >= 0 {
		if err := attachDocument(v, d, e.rows[i].Input.value()); err != nil {
			return err
		}
	} else if e.isNew && e.itemType == vaultfmt.TypeDocument {
		return failure.Usage.Errorf("a document needs its file; give the path of one")
	}
	for _, r := range e.rows {
		switch r.Role {
		case tagsRole:
			d.Tags = retag(d.Tags, splitTags(r.Field.Value), splitTags(r.Input.value()))
		case fieldRole:
			if err := setField(d.Item, r, v.Notify); err != nil {
				return err
			}
		}
	}
	return nil
}

// setField adds a custom field again if it was deleted meanwhile, so that the new value is not lost.
func setField(item *vaultfmt.Item, r row, notify func(string)) error {
	key := r.Field.HistoryKey
	exists := !r.isNewField() && slices.ContainsFunc(item.Fields(), func(f vaultfmt.Field) bool { return f.HistoryKey == key })
	if stored, _ := item.Get(key); exists && stored.Value != r.Field.Value && stored.Value != "" {
		notify(fmt.Sprintf("The %s of %q was changed elsewhere while you edited it. Yours is saved, and the other is in the item's history.", stored.Name, item.Title))
	}
	switch {
	case r.Removed && exists:
		return item.Remove(key)
	case r.Removed:
		return nil
	case exists:
		return item.Set(key, r.Input.value())
	}
	return item.AddField(r.Field.Section, r.Field.Name, r.Field.Kind, r.Input.value())
}

func splitTags(text string) (tags []string) {
	for tag := range strings.SplitSeq(text, ",") {
		if tag = strings.TrimSpace(tag); tag != "" {
			tags = append(tags, tag)
		}
	}
	return tags
}

// retag does to the stored tags what the user did to the shown ones. A stored tag may itself hold a comma.
func retag(stored, before, after []string) []string {
	dropped := func(part string) bool { return slices.Contains(before, part) && !slices.Contains(after, part) }
	var leftOver []string
	stored = slices.DeleteFunc(stored, func(tag string) bool {
		parts := splitTags(tag)
		if !slices.ContainsFunc(parts, dropped) {
			return false
		}
		leftOver = append(leftOver, parts...)
		return true
	})
	for _, tag := range after {
		if (!slices.Contains(before, tag) || slices.Contains(leftOver, tag)) && !slices.Contains(stored, tag) {
			stored = append(stored, tag)
		}
	}
	return stored
}

func attachDocument(v *vault.Vault, d *vault.Draft, path string) error {
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		path = filepath.Join(os.Getenv("HOME"), rest)
	}
	name := filepath.Base(path)
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() {
		return errors.New(path + " is not a plain file; give the path of one")
	}
	if err := v.CheckAttachmentSize(name, info.Size()); err != nil {
		return err
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return d.ReplaceDocument(name, itempart.MediaType(name), content)
}
