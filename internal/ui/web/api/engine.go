// Package api is all that the web UI can ask of a vault: a list of typed methods over an [app.Session].
// It does no I/O of its own, so any carrier of JSON can serve it. Start at [New], then [Engine.Call].
//
// Each file holds the methods of one subject. The page's types are generated from them, into web/src/api/methods.gen.ts.
package api

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"github.com/relicario-vault/relicario/internal/app"
)

// Options say how an Engine behaves.
type Options struct {
	// Session is the engine's own until Close, and asks nothing from then on.
	Session *app.Session
	// LockAfter is how long the vaults stay open while the user does nothing. Zero is for ever.
	LockAfter time.Duration
	// Poll is the time between syncs with a remote that does not announce changes.
	Poll    time.Duration
	Version string
	// LockMark, if set, changes when another program asks for a lock.
	LockMark func() string
	// Copy, if set, puts text on the user's clipboard for a while. ClearNow ends that early.
	Copy func(ctx context.Context, text string) (clearNow func(), err error)
	// WebApp and SaveWebApp, if set, keep the user's choice of the page that invitations open on a phone.
	WebApp     func() (string, error)
	SaveWebApp func(address string) error
	// Records is set where the engine runs in the browser itself, and so ends with its tab.
	Records Records
}

// An Engine keeps a device's vaults open and in sync for the pages that show them. Goroutines may share it.
type Engine struct {
	ctx          context.Context
	options      Options
	session      *app.Session
	methods      map[string]method
	drafts       draftShelf
	storedDrafts storedShelf
	// lockAfter is a time.Duration: that of the options, or one that the user has chosen.
	lockAfter atomic.Int64
	// leftAt is nil while the page is in front.
	leftAt atomic.Pointer[time.Time]
	// joinWords has the words to compare, by the code of each join that waits.
	joinWords sync.Map
	notices   *app.NoticeBox

	// unlocking puts locks and unlocks in order.
	unlocking sync.Mutex

	mu sync.Mutex
	// cycle is nil while the engine is locked.
	cycle *lockCycle
	// lockedBy is empty until the first lock. From then on only a passphrase unlocks, whatever an agent holds.
	lockedBy LockReason
	progress *Progress
	revision int
	// changed is closed and replaced at each revision.
	changed chan struct{}
}

// New returns an engine that works until ctx ends. It is unlocked if the agent or the session has the keys.
func New(ctx context.Context, options Options) *Engine {
	e := &Engine{ctx: ctx, options: options, session: options.Session, methods: allMethods(), revision: 1, changed: make(chan struct{})}
	e.storedDrafts.records = options.Records
	e.session.StopAsking()
	e.session.Configure(func(o *app.Options) { o.Progress = e.showProgress })
	e.notices = app.NewNoticeBox(e.session, e.announce)
	e.unlocking.Lock()
	defer e.unlocking.Unlock()
	e.beginCycle()
	return e
}

// Close gives unsent changes a moment to reach their servers, and drops the keys. It leaves the agent alone.
func (e *Engine) Close() {
	e.unlocking.Lock()
	defer e.unlocking.Unlock()
	if cycle := e.currentCycle(); cycle != nil {
		cycle.awaitSends()
		// What a sync says as it is cut short must be stored before the program ends.
		defer cycle.awaitWork()
	}
	e.endCycle(LockedByUser)
	e.session.Forget()
}

func (e *Engine) currentCycle() *lockCycle {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.cycle
}

// update makes a change under the engine's mutex, and wakes each page that waits for a new state.
func (e *Engine) update(change func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	change()
	e.revision++
	close(e.changed)
	e.changed = make(chan struct{})
}

// announce has the pages fetch the state anew.
func (e *Engine) announce() { e.update(func() {}) }

// Announce is for a change that a locked engine does not look for: another has added a vault to the device.
func (e *Engine) Announce() { e.announce() }
