package tui

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/relicario-vault/relicario/internal/gitstore"
)

const (
	// syncGrace is how long a sync may keep the user's next change waiting, before it starts again behind that.
	syncGrace = 2 * time.Second
	// lastSyncGrace is how long leaving waits for a sync.
	lastSyncGrace = 5 * time.Second
	// watchEvery is how often the worker looks for commits by other processes.
	watchEvery = time.Second
)

// A session lasts from one lock to the next. Its context ends with it.
type session struct {
	ctx context.Context
	end context.CancelFunc
}

// A job is work on the vaults, done for one session.
type job struct {
	session *session
	// syncs names the vault, if this is a sync. A sync gives way to all else.
	syncs string
	work  func(*task)
}

// A reply is run on the model's goroutine: apply, or else late if its session has ended.
type reply struct {
	session     *session
	apply, late func(*model)
}

// A worker does jobs one at a time, since a key ring and its vaults are for one goroutine.
type worker struct {
	options Options
	// replies wait here, so that none is lost between the screen's end and the last sync. Replied says that there are some.
	replies chan reply
	replied chan struct{}
	wake    chan struct{}
	stopped chan struct{}

	mu       sync.Mutex
	queue    []job
	stopping bool
	// interrupt is set while a sync runs.
	interrupt context.CancelFunc

	// tips holds the commit at which each open vault was last read. Only jobs touch it.
	tips map[string]gitstore.ID
}

func newWorker(options Options) *worker {
	return &worker{options: options, replies: make(chan reply, 64), replied: make(chan struct{}, 1),
		wake: make(chan struct{}, 1), stopped: make(chan struct{}), tips: map[string]gitstore.ID{}}
}

// submit never waits.
func (w *worker) submit(j job) {
	w.mu.Lock()
	defer w.mu.Unlock()
	at := len(w.queue)
	if j.syncs == "" {
		if first := slices.IndexFunc(w.queue, func(q job) bool { return q.syncs != "" }); first >= 0 {
			at = first
		}
		if w.interrupt != nil {
			time.AfterFunc(syncGrace, w.interrupt)
		}
	} else if slices.ContainsFunc(w.queue, func(q job) bool { return q.syncs == j.syncs && q.session == j.session }) {
		return
	}
	w.queue = slices.Insert(w.queue, at, j)
	signal(w.wake)
}

func (w *worker) stopWhenIdle() {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.stopping = true
	signal(w.wake)
}

func (w *worker) send(r reply) {
	w.replies <- r
	signal(w.replied)
}

func signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}

func (w *worker) run() {
	defer close(w.stopped)
	var last *session
	for {
		w.mu.Lock()
		if len(w.queue) > 0 {
			j := w.queue[0]
			w.queue, last = slices.Delete(w.queue, 0, 1), j.session
			ctx, cancel := context.WithCancel(j.session.ctx)
			if j.syncs != "" {
				w.interrupt = cancel
			}
			w.mu.Unlock()
			j.work(&task{w, j.session, ctx})
			cancel()
			w.mu.Lock()
			w.interrupt = nil
			w.mu.Unlock()
			continue
		}
		stopping := w.stopping
		if w.mu.Unlock(); stopping {
			return
		}
		select {
		case <-w.wake:
		case <-time.After(watchEvery):
			if last != nil && last.ctx.Err() == nil {
				(&task{w, last, last.ctx}).reloadChanged()
			}
		}
	}
}
