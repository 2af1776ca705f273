package api

import (
	"strconv"
	"testing"
)

func TestAFullShelfRefusesMoreAndLosesNothing(t *testing.T) {
	var shelf draftShelf
	half := sealedDraft{content: make([]byte, maxDraftTextBytes/2)}
	first := draftSlot{form: "first"}
	for range 3 {
		if err := shelf.put(first, half); err != nil {
			t.Fatalf("a draft's own earlier text takes its room: %v", err)
		}
	}
	if shelf.put(draftSlot{form: "second"}, half) == nil {
		t.Error("the texts have grown beyond their bound")
	}
	if _, isKept, _ := shelf.get(first); !isKept {
		t.Error("a draft was dropped to make room")
	}
	for n := range maxDraftSlots + 1 {
		err := shelf.put(draftSlot{"first", strconv.Itoa(n)}, sealedDraft{})
		if (err == nil) != (n < maxDraftSlots) {
			t.Fatalf("file %d gives %v", n, err)
		}
	}
	if err := shelf.dropForm("first"); err != nil || len(shelf.bySlot) > 0 {
		t.Errorf("%d slots outlast their form: %v", len(shelf.bySlot), err)
	}
}
