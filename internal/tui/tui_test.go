package tui

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	tea "charm.land/bubbletea/v2"
	"github.com/charmbracelet/x/ansi"
)

func TestSearchRanks(t *testing.T) {
	titles := []string{"Bank", "Comédico", "El médico", "Médico", "Médicos", "Media console"}
	d := newDesk(t, len(titles), func(i int) string { return titles[i] })
	for query, want := range map[string][]string{
		"MEDICO":      {"Médico", "Médicos", "El médico", "Comédico", "Media console"},
		"medico el":   {"El médico", "Media console"},
		"shared bank": {"Bank"},
		"zz":          nil,
	} {
		var got []string
		for _, l := range search(d.browser.all, query, false) {
			got = append(got, l.Title)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q finds %q, want %q", query, got, want)
		}
	}
}

func TestEveryScreenFitsAndIsHarmless(t *testing.T) {
	d := newDesk(t, 30, func(i int) string { return strings.Repeat("銀\x1b[31m\u009b\r\u202e👩‍👧\n\t", i+1) })
	ownStyles := regexp.MustCompile(`\x1b\[(1|2|7|36|1;31)?m`)
	for i, step := range []func(){
		func() {}, func() { d.hit(tea.KeyPgDown) }, func() { d.hit(tea.KeyTab) }, func() { d.ctrl('d') }, func() { d.write("n"); d.ctrl('o') },
		func() { d.hit(tea.KeyDown) }, func() { d.hit(tea.KeyEscape); d.ctrl('g') }, func() { d.write("q?") }, func() { d.write("q"); d.ctrl('e') },
		func() { d.hit(tea.KeyUp); d.hit(tea.KeyUp) }, func() { d.ctrl('n') }, func() { d.ctrl('l') },
	} {
		step()
		d.settle()
		for _, width := range []int{0, 1, 5, 20, 59, 60, 80, 250} {
			for _, height := range []int{0, 1, 4, 6, 24, 70} {
				d.Update(tea.WindowSizeMsg{Width: width, Height: height})
				lines := strings.Split(ownStyles.ReplaceAllString(d.View().Content, ""), "\n")
				for _, line := range lines {
					if len(lines) > max(height, 1) || ansi.StringWidth(line) > max(width, 1) || strings.Contains(line, "hunter2") ||
						strings.ContainsFunc(line, func(r rune) bool { return unicode.In(r, unicode.Cc, unicode.Bidi_Control) }) {
						t.Fatalf("step %d at %dx%d gives %d lines, with %q", i, width, height, len(lines), line)
					}
				}
			}
		}
	}
}

func TestIdleLockSealsTheForm(t *testing.T) {
	d := newDesk(t, 1, func(int) string { return "Mail" })
	d.ctrl('e')
	d.write("box")
	d.notify("Mail was changed on two devices")
	d.ahead = time.Hour
	d.Update(tick{})
	d.settle()
	if d.form != nil || d.notices != nil || d.shelves != nil || d.browser.all != nil || d.options.Env.Ring.HasPassphrase() || bytes.Contains(d.draft.blob, []byte("hunter2")) {
		t.Fatalf("the lock left something behind: %+v", d.unlocked)
	}
	d.ctrl('c')
	if d.question == nil {
		t.Error("quitting would drop the form without a question")
	}
	d.write("ncorrect horse")
	d.hit(tea.KeyEnter)
	d.settle()
	d.ctrl('s')
	if d.settle(); d.browser.item.Title != "Mailbox" || d.unread != 1 {
		t.Errorf("the form or the notice did not come back:\n%s", d.View().Content)
	}
}

func TestRetag(t *testing.T) {
	for _, c := range []struct{ stored, shown, typed, want string }{
		{"a|b|theirs", "a, b", "b, c", "b|theirs|c"},
		{"b", "a, b", "a, b, c", "b|c"},
		{"x,y| z", "x,y,  z", "x,y, z, c", "x,y| z|c"},
		{"x,y", "x,y", "x", "x"},
	} {
		if got := strings.Join(retag(strings.Split(c.stored, "|"), splitTags(c.shown), splitTags(c.typed)), "|"); got != c.want {
			t.Errorf("%+v gives %q", c, got)
		}
	}
}

// BenchmarkKeystroke is one key and its redraw, among 10,000 items.
func BenchmarkKeystroke(b *testing.B) {
	d := newDesk(b, 10_000, func(i int) string { return fmt.Sprint("Clínica médica interurbana de Santa María, cuenta ", i) })
	for name, query := range map[string]string{
		"prefix": "cl",
		// Every item matches every word, and each only by the slowest way.
		"scattered": "clnmdc intrrbn sntmr mdccnt cnccnt",
	} {
		for _, size := range []tea.WindowSizeMsg{{Width: 80, Height: 24}, {Width: 250, Height: 70}} {
			b.Run(fmt.Sprintf("%s/%dx%d", name, size.Width, size.Height), func(b *testing.B) {
				d.Update(size)
				for b.Loop() {
					d.browser.query, d.browser.item = newInput(query[:len(query)-1]), nil
					d.write(query[len(query)-1:])
					d.View()
				}
				if len(d.browser.found) != 10_000 {
					b.Fatalf("%d items match", len(d.browser.found))
				}
			})
		}
	}
}
