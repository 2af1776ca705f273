package api

import (
	"bytes"
	"errors"
	"slices"
	"sync"

	"github.com/go-json-experiment/json"
)

const draftListName = "drafts"

// A storedShelf has a record for each text and each file, so that typing writes no file again.
// A list names them. It gains a name before that record is written, and loses it afterwards, so that none is left over.
type storedShelf struct {
	records Records
	mu      sync.Mutex
}

type draftList struct {
	recordHead
	Slots []listedSlot `json:"slots"`
}

type listedSlot struct {
	Form string `json:"form"`
	File string `json:"file,omitempty"`
}

func (l listedSlot) slot() draftSlot { return draftSlot{l.Form, l.File} }

// A draftHead is the first line of a draft's record. The sealed content follows as it is, since it may be large.
type draftHead struct {
	recordHead
	KeyedBy   string `json:"keyed_by"`
	GuardedBy string `json:"guarded_by,omitempty"`
	Label     []byte `json:"label,omitzero"`
}

func (s draftSlot) recordName() string {
	if s.isFile() {
		return "draft-file/" + s.file + "/" + s.form
	}
	return "draft/" + s.form
}

// list starts afresh after damage. A draft is still found by its form, and listed again when it changes.
func (s *storedShelf) list() ([]listedSlot, error) {
	var list draftList
	err := getRecord(s.records, draftListName, &list)
	if errors.Is(err, errDamagedRecord) {
		return nil, nil
	}
	return list.Slots, err
}

func (s *storedShelf) setList(slots []listedSlot) error {
	return putRecord(s.records, draftListName, draftList{newRecordHead(), slots})
}

func (s *storedShelf) put(slot draftSlot, draft sealedDraft) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	slots, err := s.list()
	if err != nil {
		return err
	}
	if listed := (listedSlot{slot.form, slot.file}); !slices.Contains(slots, listed) {
		if len(slots) >= maxDraftSlots {
			return errShelfFull
		}
		if err := s.setList(append(slots, listed)); err != nil {
			return err
		}
	}
	head, err := json.Marshal(draftHead{newRecordHead(), draft.keyedBy, draft.guardedBy, draft.label})
	if err != nil {
		return err
	}
	return s.records.WriteRecord(slot.recordName(), slices.Concat(head, []byte("\n"), draft.content))
}

func (s *storedShelf) get(slot draftSlot) (sealedDraft, bool, error) {
	record, err := readRecord(s.records, slot.recordName())
	if err != nil || record == nil {
		return sealedDraft{}, false, err
	}
	line, content, _ := bytes.Cut(record, []byte("\n"))
	var head draftHead
	if err := decodeRecord(line, &head); err != nil {
		return sealedDraft{}, false, err
	}
	return sealedDraft{keyedBy: head.KeyedBy, guardedBy: head.GuardedBy, label: head.Label, content: content}, true, nil
}

// texts passes over a record that cannot be read. Its form says why.
func (s *storedShelf) texts() (map[string]sealedDraft, error) {
	slots, err := s.list()
	byForm := map[string]sealedDraft{}
	for _, listed := range slots {
		if listed.slot().isFile() {
			continue
		}
		if draft, isKept, _ := s.get(listed.slot()); isKept {
			byForm[listed.Form] = draft
		}
	}
	return byForm, err
}

func (s *storedShelf) drop(slot draftSlot) error {
	return s.dropWith(slot, func(listedSlot) bool { return false })
}

func (s *storedShelf) dropForm(form string) error {
	return s.dropWith(draftSlot{form: form}, func(listed listedSlot) bool { return listed.Form == form })
}

// dropWith deletes first even if that is not listed, as when two tabs have written the list at once.
func (s *storedShelf) dropWith(first draftSlot, goesToo func(listedSlot) bool) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	slots, err := s.list()
	if err != nil {
		return err
	}
	if err := s.records.DeleteRecord(first.recordName()); err != nil {
		return err
	}
	var left []listedSlot
	for _, listed := range slots {
		switch {
		case listed.slot() == first:
		case goesToo(listed):
			if err := s.records.DeleteRecord(listed.slot().recordName()); err != nil {
				return err
			}
		default:
			left = append(left, listed)
		}
	}
	if len(left) == len(slots) {
		return nil
	}
	return s.setList(left)
}
