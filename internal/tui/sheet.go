package tui

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/internal/otp"
	"github.com/relicario-vault/relicario/vaultfmt"
)

const (
	labelWidth = 13
	// maxShown bounds the part of one value that is laid out. A copy takes all of it.
	maxShown = 32 << 10
)

// A sheet shows an item's values, with the secrets masked until asked for.
type sheet struct {
	title, subtitle string
	facts           []fact
	// active is set while the keys move among the facts.
	active, revealed bool
	cursor           int
	// top is the first line in sight. It follows the cursor unless the user has paged.
	top, height int
	paged       bool
}

// A fact is one labelled value.
type fact struct {
	label, value string
	secret       bool
	// remark goes above the value.
	remark string
	// seed is set where the value is the code of the moment.
	seed *vaultfmt.TOTP

	wrapped   []string
	wrappedTo int
}

func itemSheet(item *vaultfmt.Item, subtitle string) *sheet {
	s, section := &sheet{title: item.Title, subtitle: subtitle}, ""
	for _, f := range item.Fields()[1:] {
		if f.Value == "" || itempart.IsDocumentLink(f) {
			continue
		}
		shown := fact{label: fieldLabel(f), value: f.Value, secret: f.Secret}
		if f.Section != section {
			section, shown.remark = f.Section, f.Section
		}
		if f.Kind == vaultfmt.KindTOTP {
			if seed, err := vaultfmt.ParseTOTP(f.Value); err == nil {
				s.facts = append(s.facts, fact{label: "code", seed: &seed, remark: shown.remark})
				shown.remark = ""
			}
		}
		s.facts = append(s.facts, shown)
	}
	if len(item.Tags) > 0 {
		s.facts = append(s.facts, fact{label: "tags", value: strings.Join(item.Tags, ", ")})
	}
	for _, a := range item.Attachments {
		s.facts = append(s.facts, fact{label: "attachment", value: fmt.Sprintf("%s (%s)", a.Filename, cli.Count(int(a.Size), "byte"))})
	}
	s.facts = append(s.facts, fact{label: "changed", value: localTime(item.Modified)})
	return s
}

func localTime(unix int64) string { return time.Unix(unix, 0).Format("2006-01-02 15:04") }

// press reports whether the key was the sheet's.
func (s *sheet) press(m *model, key string) bool {
	switch {
	case key == "ctrl+r":
		s.revealed = !s.revealed
	case key == "ctrl+y":
		s.copyFirst(m, "user name", func(f fact) bool { return f.label == "username" }, func(f fact) bool { return f.label == "email" })
	case key == "ctrl+t":
		s.copyFirst(m, "one-time code", func(f fact) bool { return f.seed != nil })
	case key == "tab" || key == "shift+tab" || key == "esc" && s.active:
		s.active = !s.active && len(s.facts) > 0
	case key == "enter" && !s.active:
		s.copyFirst(m, "secret; tab chooses a field", func(f fact) bool { return f.secret || f.seed != nil })
	case !s.active:
		return false
	case key == "enter":
		s.facts[s.cursor].copy(m)
	case key == "pgup":
		s.top, s.paged = s.top-s.height, true
	case key == "pgdown":
		s.top, s.paged = s.top+s.height, true
	default:
		l := list{cursor: s.cursor}
		moved := l.move(key, len(s.facts))
		s.cursor, s.paged = l.cursor, s.paged && !moved
		return moved
	}
	return true
}

func (s *sheet) copyFirst(m *model, what string, preferences ...func(fact) bool) {
	for _, wanted := range preferences {
		if i := slices.IndexFunc(s.facts, wanted); i >= 0 {
			s.facts[i].copy(m)
			return
		}
	}
	m.warn("There is no " + what + ".")
}

func (f *fact) copy(m *model) {
	if f.seed == nil {
		m.copy(safe(f.label), f.value)
	} else if code, _, err := otp.Code(*f.seed, m.now()); err != nil {
		m.warn("There is no code: " + err.Error())
	} else {
		m.copy(f.label, code)
	}
}

func (s *sheet) view(now time.Time, width, height int) []string {
	var lines []string
	first, last := 0, 0
	for i := range s.facts {
		f, chosen := &s.facts[i], s.active && i == s.cursor
		start, label := len(lines), faint.on(fit(safe(f.label), labelWidth))
		if f.remark != "" {
			lines = append(lines, " "+bold.on(fit(safe(f.remark), width-1)))
		}
		if chosen {
			label = inverted.on(fit(safe(f.label), labelWidth))
		}
		lead, indent := marker(chosen)+label+" ", strings.Repeat(" ", labelWidth+2)
		for _, line := range f.lines(now, width-labelWidth-3, s.revealed) {
			lines, lead = append(lines, lead+line), indent
		}
		if i == s.cursor {
			first, last = start, len(lines)
		}
	}
	s.height = max(height-3, 1)
	if !s.paged {
		s.top = min(max(s.top, last-s.height), first)
	}
	s.top = max(min(s.top, len(lines)-s.height), 0)
	more := ""
	if len(lines) > s.height {
		more = fmt.Sprintf("lines %d-%d of %d ", s.top+1, s.top+s.height, len(lines))
	}
	return append([]string{" " + bold.on(fit(safe(s.title), width-1)), " " + faint.on(fit(safe(s.subtitle), width-1)), spread("", faint.on(more), width)}, lines[s.top:]...)
}

func (f *fact) lines(now time.Time, width int, revealed bool) []string {
	switch {
	case f.seed != nil:
		return []string{countdown(*f.seed, now)}
	case f.secret && !revealed:
		return []string{mask}
	case f.wrapped == nil || f.wrappedTo != width:
		text, wrap := f.value, wrapWords
		if len(text) > maxShown {
			text = strings.ToValidUTF8(text[:maxShown], "") + "\n… and more, which a copy includes"
		}
		if f.secret {
			wrap = wrapExactly
		}
		f.wrapped, f.wrappedTo = wrap(text, width), width
	}
	return f.wrapped
}

func countdown(seed vaultfmt.TOTP, now time.Time) string {
	const cells = 10
	code, left, err := otp.Code(seed, now)
	if err != nil {
		return alarm.on(safe(err.Error()))
	}
	// The next code's time, from its very start, is the period.
	_, period, _ := otp.Code(seed, now.Add(left))
	full := min(max(int(float64(left)/float64(cmp.Or(period, 1))*cells+0.99), 0), cells)
	bar := accent.on(strings.Repeat("━", full)) + faint.on(strings.Repeat("─", cells-full))
	return fmt.Sprintf("%s  %s %2ds", bold.on(code), bar, (left+time.Second-1)/time.Second)
}
