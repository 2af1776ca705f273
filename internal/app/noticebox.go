package app

import (
	"errors"
	"io/fs"
	"slices"
	"sync"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// mostBoxed bounds the notices in memory. Unread ones beyond it wait on the disk for their turn.
const mostBoxed = 100

// A BoxedNotice is a notice in a [NoticeBox].
type BoxedNotice struct {
	Notice
	// ID rises in the order in which the box came by them.
	ID int
	// At is in Unix seconds, or zero if an earlier release stored it.
	At     int64
	IsRead bool

	// epoch names the key that it is stored under, and stored is its name there.
	epoch, stored string
}

func (n *BoxedNotice) isStored() bool { return n.stored != "" }

// A NoticeBox is for a front end at which nobody may be looking. It stores each notice about a vault as the
// watcher does, until that is marked as read or a command tells it. Goroutines may share it.
type NoticeBox struct {
	session *Session
	changed func()

	mu      sync.Mutex
	notices []*BoxedNotice
	lastID  int
	// vaults has those that were ever unlocked.
	vaults map[string]*boxedVault
}

type boxedVault struct {
	// key is nil while the box is locked. It outlives the session's, for what a sync says as it is cut short.
	key   *vaultfmt.Key
	epoch string
	// waiting names the stored notices whose key could not be had.
	waiting []string
}

// NewNoticeBox takes over the session's notices. It calls changed whenever its list has changed.
func NewNoticeBox(s *Session, changed func()) *NoticeBox {
	b := &NoticeBox{session: s, changed: changed, vaults: map[string]*boxedVault{}}
	s.Configure(func(o *Options) {
		o.Notify = b.add
		o.checkNotices = b.check
	})
	return b
}

// Unlock takes the key for a vault's notices from the session. Until then they wait in memory.
func (b *NoticeBox) Unlock(name string) {
	// A personal vault's own key is preferred, since any notice may name an item.
	epoch := b.session.heldEpoch(name)
	key, err := b.session.noticeKey(name, epoch)
	if err != nil {
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	b.vaults[name] = &boxedVault{key: &key, epoch: epoch}
	_ = b.save(name) // A sync asks again before it takes a change of access in.
}

// Lock drops the keys and the notices, but for any about a vault that could not be stored.
func (b *NoticeBox) Lock() {
	b.mu.Lock()
	defer b.mu.Unlock()
	for name, v := range b.vaults {
		_ = b.save(name) // What fails stays in memory.
		if v.key != nil {
			clear(v.key[:])
		}
		v.key = nil
	}
	b.notices = slices.DeleteFunc(b.notices, func(n *BoxedNotice) bool { return n.IsRead || n.isStored() || n.Vault == "" })
}

// List has the oldest first.
func (b *NoticeBox) List() (list []BoxedNotice) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, n := range b.notices {
		list = append(list, *n)
	}
	return list
}

// MarkRead drops the stored copies of the notices up to an id.
func (b *NoticeBox) MarkRead(upTo int) {
	defer b.changed()
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, n := range b.notices {
		if n.ID <= upTo && !n.IsRead {
			n.IsRead = true
			b.dropStored(n)
		}
	}
}

func (b *NoticeBox) add(n Notice) {
	if n.Level == advice.Passing {
		return
	}
	defer b.changed()
	b.mu.Lock()
	defer b.mu.Unlock()
	// Each sync repeats what still waits for the user.
	if last := len(b.notices) - 1; last >= 0 && !b.notices[last].IsRead && b.notices[last].Vault == n.Vault && b.notices[last].Text == n.Text {
		return
	}
	b.put(&BoxedNotice{Notice: n, At: b.session.Now().Unix()})
	_ = b.save(n.Vault) // A sync asks again before it takes a change of access in.
	b.trim()
}

func (b *NoticeBox) put(n *BoxedNotice) {
	b.lastID++
	n.ID = b.lastID
	b.notices = append(b.notices, n)
}

// trim lets go of those that were read, then of the latest that can be collected again, and only then of the oldest.
func (b *NoticeBox) trim() {
	for len(b.notices) > mostBoxed {
		at := slices.IndexFunc(b.notices, func(n *BoxedNotice) bool { return n.IsRead })
		for i := len(b.notices) - 1; at < 0 && i >= 0; i-- {
			if b.notices[i].isStored() {
				at = i
			}
		}
		at = max(at, 0)
		b.notices = slices.Delete(b.notices, at, at+1)
	}
}

func (b *NoticeBox) check(name string) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.save(name)
}

// save stores a vault's unread notices, and does so anew after a rekey. A vault that is still being made has no place for them.
func (b *NoticeBox) save(name string) error {
	v := b.vaults[name]
	if v == nil {
		return nil
	}
	for _, n := range b.notices {
		if n.Vault != name || n.IsRead || n.isStored() && n.epoch == v.epoch {
			continue
		}
		if v.key == nil {
			return errClosed
		}
		sealed, err := sealNotice(n.Notice.Notice, n.At, v.epoch, *v.key)
		if err != nil {
			return err
		}
		stored, err := b.session.device.Store(name).AddNotice(sealed)
		if err != nil {
			return err
		}
		b.dropStored(n)
		n.epoch = v.epoch
		n.stored = stored
	}
	return nil
}

func (b *NoticeBox) dropStored(n *BoxedNotice) {
	if n.isStored() {
		_ = b.session.device.Store(n.Vault).DropNotice(n.stored) // A home that is read-only tells it again.
	}
}

// Collect takes in what the watcher has stored, or this box before a lock.
func (b *NoticeBox) Collect() {
	names, err := b.session.device.Names()
	if err != nil {
		return
	}
	b.mu.Lock()
	before := b.lastID
	for name, v := range b.vaults {
		if !slices.Contains(names, name) {
			delete(b.vaults, name)
		} else if v.key != nil {
			b.collect(name, v)
		}
	}
	hasNew := b.lastID != before
	b.mu.Unlock()
	if hasNew {
		b.changed()
	}
}

func (b *NoticeBox) collect(vault string, v *boxedVault) {
	names, _ := b.session.device.Store(vault).Notices() // The next command reports a folder that cannot be read.
	for _, name := range names {
		if len(b.notices) == mostBoxed && !slices.ContainsFunc(b.notices, func(n *BoxedNotice) bool { return n.IsRead }) {
			return
		}
		isKnown := slices.ContainsFunc(b.notices, func(n *BoxedNotice) bool { return n.Vault == vault && n.stored == name })
		if isKnown || slices.Contains(v.waiting, name) {
			continue
		}
		text, err := b.session.readKept(vault, name)
		notice := text.notice()
		switch {
		case errors.Is(err, fs.ErrNotExist):
			continue
		case failure.Locked.Is(err):
			v.waiting = append(v.waiting, name)
			continue
		case err != nil:
			notice = lostNotice(err)
		}
		b.put(&BoxedNotice{Notice: Notice{notice, vault}, At: text.At, epoch: v.epoch, stored: name})
		b.trim()
	}
}
