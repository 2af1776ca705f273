package clipboard

import (
	"errors"
	"os"
	"runtime"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

const wayVariable = "RELICARIO_CLIPBOARD"

// A way is a kind of clipboard, by its name in wayVariable.
type way string

const (
	viaWayland way = "wayland"
	viaWlCopy  way = "wl-copy"
	viaX11     way = "x11"
	viaMacOS   way = "macos"
	viaTmux    way = "tmux"
	viaOSC52   way = "osc52"
)

// A board is one clipboard, as one holder uses it.
type board interface {
	// put returns once the text can be pasted.
	put(text string) error
	// clear empties the clipboard, unless something else has replaced the text.
	clear(text string) error
	// release drops what is left of the text, whether it was replaced or not.
	release()
}

func chooseWays(getenv func(string) string, hasTerminal bool) (ways []way, err error) {
	switch forced := way(getenv(wayVariable)); forced {
	case "":
	case viaOSC52:
		// By default, tmux ignores the sequence from a program, and sends it on only when told to.
		if getenv("TMUX") != "" {
			return []way{viaTmux}, nil
		}
		return []way{forced}, nil
	case viaWayland, viaWlCopy, viaX11, viaMacOS, viaTmux:
		return []way{forced}, nil
	default:
		return nil, failure.Usage.Errorf("%s is %q; set it to wayland, wl-copy, x11, macos, tmux or osc52, or unset it", wayVariable, forced)
	}
	if runtime.GOOS == "darwin" && getenv("SSH_CONNECTION") == "" {
		return []way{viaMacOS}, nil
	}
	if getenv("WAYLAND_DISPLAY") != "" {
		ways = append(ways, viaWayland)
	}
	if getenv("DISPLAY") != "" {
		ways = append(ways, viaX11)
	}
	switch term := getenv("TERM"); {
	case ways != nil:
		// A terminal never says that it failed, so it must not hide a desktop's fault.
		return ways, nil
	case getenv("TMUX") != "":
		return []way{viaTmux}, nil
	case hasTerminal && term != "linux" && term != "dumb":
		return []way{viaOSC52}, nil
	}
	return nil, remedy.PrintField.For(errors.New("there is no clipboard here: neither WAYLAND_DISPLAY nor DISPLAY is set, and no terminal offers one"))
}

// desktopWays finds none over SSH, where the user sits at another machine's desktop.
func desktopWays(getenv func(string) string) ([]way, error) {
	ways, err := chooseWays(getenv, false)
	if err != nil {
		return nil, err
	}
	if getenv("SSH_CONNECTION") != "" || ways[0] == viaTmux || ways[0] == viaOSC52 {
		return nil, errors.New("the user's desktop is out of reach")
	}
	return ways, nil
}

// A destination is a board with its names.
type destination struct {
	board
	// where is for the user, and identity is the same for all holders of this clipboard.
	where, identity string
}

func (w way) destination(o order, terminal *os.File) destination {
	switch w {
	case viaWayland:
		return destination{&selection{offer: offerWayland, paste: pasteWayland}, "the Wayland clipboard", "wayland " + waylandSocket()}
	case viaWlCopy:
		return destination{&selection{offer: offerWlCopy, paste: pasteWlPaste}, "the Wayland clipboard", "wayland " + waylandSocket()}
	case viaX11:
		return destination{&selection{offer: offerX11, paste: pasteX11}, "the X11 clipboard", "x11 " + os.Getenv("DISPLAY")}
	case viaMacOS:
		return destination{&pasteboard{}, "the macOS clipboard", "macos"}
	case viaTmux:
		socket, _, _ := strings.Cut(os.Getenv("TMUX"), ",")
		return destination{&tmuxBuffer{}, "tmux's buffer and, if the terminal allows OSC 52, its clipboard", "tmux " + socket}
	default:
		return destination{osc52{terminal}, terminalClipboard, "osc52 " + strconv.Itoa(o.Session)}
	}
}

func session() int {
	id, _ := unix.Getsid(0) // A process may always ask for its own.
	return id
}
