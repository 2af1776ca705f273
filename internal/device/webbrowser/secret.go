package webbrowser

import (
	"context"
	"fmt"
	"html"
	"os"
	"path/filepath"
)

// OpenSecret is Open for an address that other users of the machine must not read in the opener's arguments.
// The browser gets a private file that leads there. OpenSecret removes that, and returns, once spent is closed or ctx ends.
func OpenSecret(ctx context.Context, text string, spent <-chan struct{}) error {
	address, err := Address(text)
	if err != nil {
		return err
	}
	dir, err := os.MkdirTemp("", "relicario-web-")
	if err != nil {
		return fmt.Errorf("no browser was opened, so copy the address: %w", err)
	}
	defer func() { _ = os.RemoveAll(dir) }() // What stays holds an address that has stopped working.
	page := fmt.Sprintf(`<!doctype html><meta charset="utf-8"><title>Relicario</title>`+
		`<meta http-equiv="refresh" content="0;url=%[1]s"><a href="%[1]s">Open Relicario</a>`, html.EscapeString(address))
	file := filepath.Join(dir, "open.html")
	if err := os.WriteFile(file, []byte(page), 0o600); err != nil {
		return fmt.Errorf("no browser was opened, so copy the address: %w", err)
	}
	if err := startOpener(file); err != nil {
		return err
	}
	select {
	case <-spent:
	case <-ctx.Done():
	}
	return nil
}
