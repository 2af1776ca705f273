package tui

import (
	"cmp"
	"os"
	"strings"

	tea "charm.land/bubbletea/v2"
)

// An unlockScreen asks for one passphrase, which is tried on every vault.
type unlockScreen struct {
	passphrase input
	reason     string
	// afterLock is set where only the passphrase will do, whatever an agent holds by now.
	afterLock bool
	busy      bool
}

// openAtStart asks for nothing if the agent or a passphrase file opens every vault.
func (m *model) openAtStart() {
	u := &unlockScreen{busy: true}
	m.overlay = u
	m.do(func(t *task) {
		shelves := t.loadAll()
		t.deliver(shelves, func(m *model) {
			if u.busy = false; len(lockedNames(shelves)) == 0 {
				m.overlay = nil
			}
		})
	})
}

func lockedNames(shelves []*shelf) (names []string) {
	for _, s := range shelves {
		if s.wantsPassphrase() {
			names = append(names, s.name)
		}
	}
	return names
}

func (u *unlockScreen) press(m *model, key tea.KeyPressMsg) {
	switch name := key.String(); {
	case u.busy && (name == "enter" || name == "esc"):
	case name == "enter":
		u.submit(m)
	case name == "esc" && m.anyOpen():
		u.passphrase.wipe()
		m.overlay = nil
	default:
		u.passphrase.press(key)
	}
}

// paste takes off the line's end, which no passphrase can hold.
func (u *unlockScreen) paste(_ *model, text string) {
	u.passphrase.insert(strings.TrimRight(text, "\r\n"))
}

func (u *unlockScreen) submit(m *model) {
	passphrase, afterLock := u.passphrase.value(), u.afterLock
	u.passphrase.wipe()
	u.busy = true
	m.do(func(t *task) {
		shelves, refusal := t.unlock(passphrase, afterLock)
		t.deliver(shelves, func(m *model) {
			if u.busy = false; refusal != nil {
				m.warn("Not unlocked: " + refusal.Error())
				return
			}
			m.unsealNotices()
			if m.overlay, m.lastInput = nil, m.now(); len(lockedNames(shelves)) > 0 {
				m.warn("Still locked: " + strings.Join(lockedNames(shelves), ", ") + ". Ctrl+K takes another passphrase, and Ctrl+G says more.")
			}
			m.unsealForm()
			m.resumeSyncing()
		})
	})
}

// unlock refuses a passphrase that opens nothing more than was open without it.
func (t *task) unlock(passphrase string, withoutAgent bool) ([]*shelf, error) {
	ring := t.options.Env.Ring
	if withoutAgent {
		defer func(runDir string) { ring.Home.RunDir = runDir }(ring.Home.RunDir)
		ring.Home.RunDir = os.DevNull
	}
	before := t.loadAll()
	defer closeShelves(before)
	ring.Learn(passphrase)
	after := t.loadAll()
	var refusal error
	for i, s := range after {
		if !before[i].wantsPassphrase() {
			continue
		}
		if s.writable() || s.fault == nil && before[i].fault != nil {
			return after, nil
		}
		refusal = cmp.Or(refusal, s.fault, s.readOnly)
	}
	if refusal == nil {
		return after, nil
	}
	if closeShelves(after); withoutAgent {
		t.forgetKeys()
	}
	return nil, refusal
}

func (u *unlockScreen) view(m *model, width, height int) []string {
	heading := cmp.Or(u.reason, "Unlock")
	if names := lockedNames(m.shelves); len(names) > 0 {
		heading = "Unlock " + safe(strings.Join(names, ", "))
	}
	indent := strings.Repeat(" ", max(width-50, 2)/2)
	entry := accent.on("Passphrase ") + u.passphrase.line(min(width-13, 38), true)
	if u.busy {
		entry = faint.on("Opening…")
	}
	lines := append(make([]string, max(height-5, 0)/2), indent+bold.on(heading), "", indent+entry)
	if m.draft != nil {
		lines = append(lines, "", indent+"Your unsaved form is kept, encrypted.")
	}
	return lines
}

func (u *unlockScreen) hints() string {
	if u.afterLock {
		return "enter unlock · ^C quit"
	}
	return "enter unlock · esc go on with what is open · ^C quit"
}
