package api

import (
	"slices"
	"testing"
)

func TestASecondSaveOfANewItemReplacesNoValue(t *testing.T) {
	r := newSyncRig(t)
	var opened struct {
		Form EditorForm `json:"form"`
	}
	if problem := r.ask("editor.open", map[string]string{"type": "login"}, &opened); problem != nil {
		t.Fatal(problem)
	}
	save := func(values map[string]string) (saved ItemRef) {
		typed := opened.Form
		typed.Fields = slices.Clone(typed.Fields)
		for i, f := range typed.Fields {
			typed.Fields[i].Value = values[f.Key]
		}
		if problem := r.ask("editor.save", EditorSaveParams{Shown: opened.Form, Typed: typed}, &saved); problem != nil {
			t.Fatal(problem)
		}
		return saved
	}
	first := save(map[string]string{"core:title": "Shop", "core:login_password": "one"})
	if again := save(map[string]string{"core:title": "Shop", "core:login_password": "one", "core:notes": "more"}); again != first {
		t.Errorf("a repeated save went to %v, and not to %v", again, first)
	}
	if other := save(map[string]string{"core:title": "Shop", "core:login_password": "two"}); other == first {
		t.Error("another password took the place of the first")
	}
}
