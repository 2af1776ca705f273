package clipboard

import (
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestChooseWays(t *testing.T) {
	for _, c := range []struct {
		env      string
		terminal bool
		want     []way
	}{
		{"WAYLAND_DISPLAY=w DISPLAY=:1 TMUX=t", true, []way{viaWayland, viaX11}},
		{"DISPLAY=:1", false, []way{viaX11}},
		{"TMUX=t", false, []way{viaTmux}},
		{"TERM=xterm", true, []way{viaOSC52}},
		{"TERM=xterm", false, nil},
		{"TERM=linux", true, nil},
		{"DISPLAY=:1 RELICARIO_CLIPBOARD=osc52", true, []way{viaOSC52}},
		{"TMUX=t RELICARIO_CLIPBOARD=osc52", true, []way{viaTmux}},
		{"DISPLAY=:1 RELICARIO_CLIPBOARD=pigeon", true, nil},
	} {
		env := map[string]string{}
		if runtime.GOOS == "darwin" {
			env["SSH_CONNECTION"] = "remote"
		}
		for pair := range strings.FieldsSeq(c.env) {
			name, value, _ := strings.Cut(pair, "=")
			env[name] = value
		}
		got, err := chooseWays(func(name string) string { return env[name] }, c.terminal)
		if !slices.Equal(got, c.want) || (err != nil) != (c.want == nil) {
			t.Errorf("%s: got %v, %v; want %v", c.env, got, err, c.want)
		}
	}
}

func TestOnlyThisMachinesDesktopServesAPage(t *testing.T) {
	for env, isDesktop := range map[string]bool{
		"RELICARIO_CLIPBOARD=x11":                       true,
		"RELICARIO_CLIPBOARD=x11 SSH_CONNECTION=remote": false,
		"RELICARIO_CLIPBOARD=osc52":                     false,
		"RELICARIO_CLIPBOARD=tmux":                      false,
	} {
		ways, err := desktopWays(func(name string) string {
			_, rest, _ := strings.Cut(env, name+"=")
			value, _, _ := strings.Cut(rest, " ")
			return value
		})
		if (err == nil) != isDesktop {
			t.Errorf("%s: got %v, %v", env, ways, err)
		}
	}
}

func TestCopyRefusesBeforeItStartsAnything(t *testing.T) {
	for want, c := range map[string]struct {
		text  string
		after time.Duration
	}{"above zero": {"x", 0}, "is empty": {"", time.Second}, "takes 250000": {strings.Repeat("x", maxText+1), time.Second}} {
		if _, err := Copy(t.Context(), c.text, c.after); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzWaylandArguments(f *testing.F) {
	f.Add("text/plain", uint32(7))
	f.Add("four", uint32(0))
	f.Fuzz(func(t *testing.T, text string, number uint32) {
		e := wlEvent{args: wlArgs{}.text(text).number(number)}
		if e.text() != text || e.number() != number || len(e.args) != 0 {
			t.Error("the arguments did not come back")
		}
		if garbage := (wlEvent{args: []byte(text)}); len(garbage.text()) > len(text) {
			t.Error("it read past the event")
		}
	})
}
