// Package webbrowser hands an address to the desktop's browser.
package webbrowser

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

// failureWait is how long the opener gets to fail. Some run for as long as the browser does.
const failureWait = time.Second

var errNotWeb = errors.New("only http and https addresses are opened")

// Address returns what Open hands on. A bare host gets https. A user name and password are
// left out, since other users of the machine can read a program's arguments.
func Address(text string) (string, error) {
	text = strings.TrimSpace(text)
	isBare := !strings.Contains(text, "://")
	if isBare {
		text = "https://" + text
	}
	u, err := url.Parse(text)
	// With https before it, mailto:ana@example.com would pass for a login to a host.
	if err != nil || u.Scheme != "http" && u.Scheme != "https" || u.Hostname() == "" || isBare && (u.User != nil || strings.HasSuffix(u.Host, ":")) {
		return "", errNotWeb
	}
	u.User = nil
	return u.String(), nil
}

// Open starts the desktop's opener, with the address as its one argument.
func Open(text string) error {
	address, err := Address(text)
	if err != nil {
		return err
	}
	return startOpener(address)
}

func startOpener(address string) error {
	opener := "xdg-open"
	if runtime.GOOS == "darwin" {
		opener = "open"
	}
	cmd := exec.Command(opener, address) //nolint:noctx // The browser is to outlast this program.
	// Our variables may hold a key, and the browser must not get at our terminal.
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "RELICARIO_") })
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("%s cannot be run, so install it or copy the address: %w", opener, err)
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	select {
	case err := <-ended:
		if err != nil {
			return fmt.Errorf("%s found no browser, so copy the address: %w", opener, err)
		}
	case <-time.After(failureWait):
	}
	return nil
}
