package tui

import (
	"context"
	"time"
	"unicode/utf8"

	tea "charm.land/bubbletea/v2"

	"github.com/relicario-vault/relicario/internal/clipboard"
)

// A screen fills the space between the header and the help line.
type screen interface {
	press(m *model, key tea.KeyPressMsg)
	view(m *model, width, height int) []string
	hints() string
}

// A paster is a screen that takes text.
type paster interface{ paste(m *model, text string) }

// A question holds the keyboard until it has a yes or a no.
type question struct {
	text string
	yes  func()
}

type (
	tick           struct{}
	repliesWaiting struct{}
)

type model struct {
	options       Options
	ctx           context.Context
	worker        *worker
	session       *session
	keyboard      keyboard
	agentSocket   string
	width, height int
	lastInput     time.Time
	// commands gathers what one Update starts.
	commands []tea.Cmd
	// draft is the form that a lock interrupted.
	draft         *sealedForm
	sealedNotices []sealedNotice

	unlocked
}

// unlocked is all that a lock drops.
type unlocked struct {
	shelves []*shelf
	syncs   map[string]syncState
	browser *browser
	form    *form
	// overlay covers the form, as that covers the browser.
	overlay  screen
	question *question
	message  string
	alarming bool
	notices  []notice
	unread   int
}

func newModel(ctx context.Context, options Options) *model {
	options.Env.Ring.StopAsking()
	m := &model{options: options, ctx: ctx, worker: newWorker(options), agentSocket: options.Env.Ring.Home.Socket(), width: 80, height: 24}
	m.lastInput = m.now()
	m.startSession()
	return m
}

// now has no monotonic reading, which stands still while the machine sleeps.
func (m *model) now() time.Time { return m.options.Env.Now().Round(0) }

func (m *model) Init() tea.Cmd {
	m.openAtStart()
	return nextTick()
}

func nextTick() tea.Cmd { return tea.Every(time.Second, func(time.Time) tea.Msg { return tick{} }) }

func (m *model) Update(msg tea.Msg) (tea.Model, tea.Cmd) {
	m.lockIfIdle()
	switch msg := msg.(type) {
	case tea.WindowSizeMsg:
		m.width, m.height = msg.Width, msg.Height
	case tick:
		m.commands = append(m.commands, nextTick())
	case repliesWaiting:
		m.receiveWaiting()
	case reply:
		m.receive(msg)
	case tea.KeyPressMsg:
		m.lastInput = m.now()
		m.press(msg)
	case tea.PasteMsg:
		m.lastInput = m.now()
		m.paste(m.keyboard.takePaste())
	}
	commands := m.commands
	m.commands = nil
	return m, tea.Batch(commands...)
}

func (m *model) receiveWaiting() {
	for len(m.worker.replies) > 0 {
		m.receive(<-m.worker.replies)
	}
}

func (m *model) receive(r reply) {
	if r.session == m.session {
		r.apply(m)
	} else if r.late != nil {
		r.late(m)
	}
}

func (m *model) screen() screen {
	switch {
	case m.overlay != nil:
		return m.overlay
	case m.form != nil:
		return m.form
	}
	return m.browser
}

func (m *model) press(key tea.KeyPressMsg) {
	asked := m.question
	m.message, m.question = "", nil
	switch name := key.String(); {
	case name == "ctrl+l":
		m.lock("Locked.")
	case asked != nil:
		if name == "y" || name == "Y" {
			asked.yes()
		}
	case name == "ctrl+c" && (m.draft != nil || m.form != nil && m.form.changed()):
		m.ask("Quit, and lose what you have not saved?", m.quit)
	case name == "ctrl+c":
		m.quit()
	case name == "f1" && m.overlay == nil:
		m.overlay = helpPage()
	default:
		m.screen().press(m, key)
	}
}

func (m *model) paste(text string) {
	m.message, m.question = "", nil
	if !utf8.ValidString(text) {
		m.warn("Nothing was pasted, since that is not UTF-8; store such data as a document.")
	} else if p, ok := m.screen().(paster); ok {
		p.paste(m, text)
	}
}

func (m *model) quit()                       { m.commands = append(m.commands, tea.Quit) }
func (m *model) ask(text string, yes func()) { m.question = &question{text, yes} }
func (m *model) say(text string)             { m.message, m.alarming = text, false }
func (m *model) warn(text string)            { m.message, m.alarming = text, true }
func (m *model) do(work func(*task))         { m.worker.submit(job{session: m.session, work: work}) }

func (m *model) copy(what, text string) {
	s := m.session
	m.commands = append(m.commands, func() tea.Msg {
		where, err := clipboard.Copy(m.ctx, text, clipboard.DefaultClearAfter)
		return reply{session: s, apply: func(m *model) {
			if err != nil {
				m.warn("Not copied: " + err.Error())
			} else {
				m.say("Copied " + what + " to " + where + ", for " + clipboard.DefaultClearAfter.String() + ".")
			}
		}}
	})
}
