package tui

import (
	"fmt"

	"github.com/relicario-vault/relicario/internal/vault"
)

// actOn reports whether the key is one that does something to the chosen item.
func (m *model) actOn(l *listing, key string) bool {
	name, entry, title := l.shelf.name, l.Entry, `"`+safe(l.Title)+`"`
	switch trashed := l.TrashedAt != 0; {
	case key == "ctrl+e":
		m.startEditing(l)
	case key == "ctrl+o":
		m.openHistory(name, entry)
	case key == "ctrl+f":
		m.change(name, "", func(v *vault.Vault) error {
			return v.Edit(entry, func(d *vault.Draft) error { d.Favorite = !d.Favorite; return nil })
		})
	case key == "ctrl+d" && !trashed:
		m.ask("Move "+title+" to the trash?", func() {
			m.change(name, "Moved "+title+" to the trash, which Ctrl+X shows.", func(v *vault.Vault) error { return v.Trash(entry) })
		})
	case key == "ctrl+d":
		m.ask("Purge "+title+" and its attachments?", func() {
			done := fmt.Sprintf("Purged %s. Its earlier versions stay, encrypted, under the id %s.", title, entry.ID)
			m.change(name, done, func(v *vault.Vault) error { return v.Purge(entry) })
		})
	case key == "ctrl+z" && trashed:
		m.change(name, "Restored "+title+".", func(v *vault.Vault) error { return v.Restore(entry) })
	default:
		return false
	}
	return true
}

func (m *model) change(vaultName, done string, work func(*vault.Vault) error) {
	m.say("Saving…")
	m.do(func(t *task) {
		err := t.change(vaultName, work)
		t.tell(func(m *model) {
			if m.say(done); err != nil {
				m.warn("Nothing was changed: " + err.Error())
			}
		})
	})
}
