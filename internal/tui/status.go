package tui

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
)

// A syncState is how a vault's last sync went. The zero value is that there was none.
type syncState struct {
	running bool
	ended   time.Time
	fault   error
}

// A notice is something that a vault had to say, such as how it merged.
type notice struct {
	at   time.Time
	text string
}

// notify moves a notice that comes again to the end, so that repeats do not pile up.
func (m *model) notify(text string) {
	if i := slices.IndexFunc(m.notices, func(n notice) bool { return n.text == text }); i >= 0 {
		if i >= len(m.notices)-m.unread {
			m.unread--
		}
		m.notices = slices.Delete(m.notices, i, i+1)
	}
	m.notices = append(m.notices, notice{m.now(), text})
	m.unread++
	m.warn(text)
}

func (m *model) syncAll() {
	m.say("No open vault has a remote; relicario remote gives it one.")
	for _, s := range m.shelves {
		if s.status.Remote != "" {
			m.say("")
			m.syncs[s.name] = syncState{running: true}
			m.worker.submit(syncJob(m.session, s.name, vault.SyncOptions{Upkeep: true}))
		}
	}
}

func (m *model) synced(name string, err error) {
	m.syncs[name] = syncState{ended: m.now(), fault: err}
	switch {
	case failure.Unreachable.Is(err):
		m.notify(name + " is offline, and its changes are safe on this device: " + err.Error())
	case failure.Locked.Is(err):
		m.notify(name + " needs another passphrase to sync, which Ctrl+K takes: " + err.Error())
	case err != nil:
		m.notify(name + " did not sync: " + err.Error())
	}
}

// standing is a word or two on a vault, and whether that needs attention.
func (m *model) standing(s *shelf) (text string, bad bool) {
	last, unsent := m.syncs[s.name], ""
	if s.status.Unpushed > 0 {
		unsent = fmt.Sprintf(", %d unsent", s.status.Unpushed)
	}
	switch {
	case s.fault != nil && s.wantsPassphrase():
		return "locked (^K)", true
	case s.fault != nil:
		return "failed", true
	case s.status.Remote == "":
		return "local", false
	case last.running:
		return "syncing…", false
	case failure.Unreachable.Is(last.fault):
		return "offline" + unsent, true
	case last.fault != nil:
		return "sync failed" + unsent, true
	case s.status.Refused > 0:
		return fmt.Sprintf("%d refused", s.status.Refused), true
	case unsent != "":
		return unsent[2:], false
	case last.ended.IsZero():
		return "all sent", false
	}
	return "synced " + last.ended.Format("15:04"), false
}

// summary puts first what needs attention, since a narrow terminal cuts off the end.
func (m *model) summary() string {
	var urgent, calm []string
	if m.unread > 0 {
		urgent = append(urgent, alarm.on(cli.Count(m.unread, "notice")+" (^G)"))
	}
	for _, s := range m.shelves {
		if text, bad := m.standing(s); bad {
			urgent = append(urgent, alarm.on(safe(s.name)+" "+text))
		} else {
			calm = append(calm, safe(s.name)+" "+faint.on(text))
		}
	}
	return strings.Join(append(urgent, calm...), faint.on(" · "))
}

// report is the page of notices and vaults.
func (m *model) report(width int) (lines []string) {
	add := func(text string) {
		for _, line := range wrapWords(text, width-4) {
			lines = append(lines, "   "+line)
		}
	}
	if len(m.notices) > 0 {
		lines = append(lines, bold.on(" Notices"))
	}
	for _, n := range slices.Backward(m.notices) {
		add(n.at.Format("15:04 ") + n.text)
	}
	for _, s := range m.shelves {
		standing, _ := m.standing(s)
		if lines = append(lines, " "+bold.on(safe(s.name))+" "+standing); s.fault != nil {
			add(s.fault.Error())
			continue
		}
		add(fmt.Sprintf("%s, and %d in the trash", cli.Count(s.status.Items, "item"), s.status.Trashed))
		if s.status.Remote != "" {
			add("remote: " + s.status.Remote)
		}
		if s.readOnly != nil {
			add("It cannot be changed: " + s.readOnly.Error())
		}
		for _, warning := range s.status.Warnings {
			add("Warning: " + warning)
		}
	}
	return lines
}

// resumeSyncing sends what a lock, or a missing passphrase, kept from its server.
func (m *model) resumeSyncing() {
	for _, s := range m.shelves {
		if !m.options.NoSync && s.status.Remote != "" && s.readOnly == nil && (s.status.Unpushed > 0 || m.syncs[s.name].fault != nil) {
			m.worker.submit(syncJob(m.session, s.name, vault.SyncOptions{}))
		}
	}
}
