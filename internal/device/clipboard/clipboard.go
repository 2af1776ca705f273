// Package clipboard puts a secret on the clipboard, and takes it off again.
//
// Copy starts this program once more, with the argument HoldCommand, which must
// lead to Hold. That process, the holder, outlives the command that copied.
package clipboard

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/base/failure"
)

// DefaultClearAfter is how long a secret stays unless the user says otherwise.
const DefaultClearAfter = 45 * time.Second

// HoldCommand is the holder's one argument.
const HoldCommand = "hold-clipboard"

const (
	// maxText fits in one X11 request, which is the tightest of the desktops.
	maxText = 250_000
	// answerTimeout bounds a wait for a display server or another program.
	answerTimeout = 10 * time.Second
)

// An order is what the holder reads from its standard input.
type order struct {
	Text []byte
	// Ways are tried in turn.
	Ways            []way
	ClearAfterNanos int64
	// Session tells the caller's terminal from others, since the holder has none.
	Session int
}

// A receipt is the holder's answer on its standard output.
type receipt struct {
	Where, Fault string
	// holder is set by the process that has started it.
	holder *os.Process
}

// Copy returns once the text is on the clipboard. Where names that, as in "the X11 clipboard".
func Copy(ctx context.Context, text string, clearAfter time.Duration) (where string, err error) {
	if err := checkOrder(text, clearAfter); err != nil {
		return "", err
	}
	terminal, err := os.OpenFile("/dev/tty", os.O_WRONLY, 0)
	if err == nil {
		defer terminal.Close()
	}
	ways, err := chooseWays(os.Getenv, terminal != nil)
	if err != nil {
		return "", err
	}
	answer, err := place(ctx, order{[]byte(text), ways, int64(clearAfter), session()}, terminal)
	return answer.Where, err
}

// CopyToDesktop is Copy for a caller that is no terminal program. It uses only the clipboard of this machine's desktop.
// ClearNow ends the text's time early, and does nothing once that is over.
func CopyToDesktop(ctx context.Context, text string, clearAfter time.Duration) (clearNow func(), err error) {
	if err := checkOrder(text, clearAfter); err != nil {
		return nil, err
	}
	ways, err := desktopWays(os.Getenv)
	if err != nil {
		return nil, err
	}
	answer, err := place(ctx, order{[]byte(text), ways, int64(clearAfter), session()}, nil)
	if err != nil {
		return nil, err
	}
	return func() { _ = answer.holder.Signal(syscall.SIGTERM) }, nil
}

func checkOrder(text string, clearAfter time.Duration) error {
	switch {
	case clearAfter <= 0:
		return failure.Usage.Errorf("the time until the clipboard is cleared must be above zero, such as 45s")
	case text == "":
		return failure.NotFound.Errorf("the value is empty, so the clipboard was left as it is")
	case len(text) > maxText:
		return errTooLong(len(text), maxText)
	}
	return nil
}

func place(ctx context.Context, o order, terminal *os.File) (receipt, error) {
	answer, err := startHolder(ctx, o, terminal)
	if err != nil {
		return receipt{}, fmt.Errorf("starting the process that clears the clipboard: %w", err)
	}
	if answer.Fault != "" {
		return receipt{}, fmt.Errorf("nothing was copied; mend this, or choose another way with %s:\n%s", wayVariable, answer.Fault)
	}
	return answer, nil
}

func errTooLong(size, limit int) error {
	return fmt.Errorf("the value has %d bytes, and this clipboard takes %d; print it into a file or a pipe instead", size, limit)
}

func startHolder(ctx context.Context, o order, terminal *os.File) (answer receipt, err error) {
	self, err := os.Executable()
	if err != nil {
		return answer, err
	}
	holder := exec.Command(self, HoldCommand)
	holder.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	holder.ExtraFiles = []*os.File{terminal}
	orders, err := holder.StdinPipe()
	if err != nil {
		return answer, err
	}
	receipts, err := holder.StdoutPipe()
	if err != nil {
		return answer, err
	}
	if err := holder.Start(); err != nil {
		return answer, err
	}
	// A caller that lives on, such as the terminal UI, must not collect zombies.
	defer func() { go func() { _ = holder.Wait() }() }()
	defer context.AfterFunc(ctx, func() {
		_ = holder.Process.Signal(syscall.SIGTERM)
		_ = receipts.Close()
	})()
	err = json.MarshalWrite(orders, o)
	_ = orders.Close()
	if err != nil {
		return answer, err
	}
	data, err := io.ReadAll(receipts)
	if err == nil && json.Unmarshal(data, &answer) != nil {
		err = io.ErrUnexpectedEOF
	}
	if err != nil && ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	answer.holder = holder.Process
	return answer, err
}
