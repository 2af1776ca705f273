package api

import (
	"maps"
	"sync"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
)

// Texts and files each have their own room, so that no file leaves a text without any.
const (
	maxDraftSlots     = 500
	maxDraftTextBytes = 32 << 20
	maxDraftFileBytes = 2 * app.MaxAttachmentCap
)

var errShelfFull = failure.Refused.Errorf("there is no room for more unsaved work; save this form, or save or discard another")

// A shelf keeps what the user has typed or chosen and not saved, across a reload and a lock.
// All of it is encrypted under a key that only unlocking gives back. Goroutines may share it.
type shelf interface {
	// put refuses what does not fit. Making room would lose something else that the user has typed.
	put(draftSlot, sealedDraft) error
	get(draftSlot) (draft sealedDraft, isKept bool, err error)
	// texts leaves out the files.
	texts() (byForm map[string]sealedDraft, err error)
	drop(draftSlot) error
	// dropForm drops its files too.
	dropForm(form string) error
}

// A draftShelf is a shelf in memory. The zero value is empty.
type draftShelf struct {
	mu     sync.Mutex
	bySlot map[draftSlot]sealedDraft
}

// A draftSlot without a file is that of the form's text.
type draftSlot struct{ form, file string }

func (s draftSlot) isFile() bool { return s.file != "" }

type sealedDraft struct {
	// keyedBy names the vault whose device key opens the draft.
	keyedBy        string
	guardedBy      string
	label, content []byte
}

func (d sealedDraft) sizeIn(slot draftSlot) int64 {
	return int64(len(slot.form) + len(d.guardedBy) + len(d.label) + len(d.content))
}

func (s *draftShelf) put(slot draftSlot, draft sealedDraft) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	room := int64(maxDraftTextBytes)
	if slot.isFile() {
		room = maxDraftFileBytes
	}
	others := 0
	for other, kept := range s.bySlot {
		if other != slot && other.isFile() == slot.isFile() {
			room -= kept.sizeIn(other)
			others++
		}
	}
	if others >= maxDraftSlots || draft.sizeIn(slot) > room {
		return errShelfFull
	}
	if s.bySlot == nil {
		s.bySlot = map[draftSlot]sealedDraft{}
	}
	s.bySlot[slot] = draft
	return nil
}

func (s *draftShelf) get(slot draftSlot) (draft sealedDraft, isKept bool, _ error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	draft, isKept = s.bySlot[slot]
	return draft, isKept, nil
}

func (s *draftShelf) texts() (map[string]sealedDraft, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	byForm := map[string]sealedDraft{}
	for slot, draft := range s.bySlot {
		if !slot.isFile() {
			byForm[slot.form] = draft
		}
	}
	return byForm, nil
}

func (s *draftShelf) drop(slot draftSlot) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.bySlot, slot)
	return nil
}

func (s *draftShelf) dropForm(form string) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	maps.DeleteFunc(s.bySlot, func(slot draftSlot, _ sealedDraft) bool { return slot.form == form })
	return nil
}
