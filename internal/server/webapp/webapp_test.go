package webapp

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func write(t *testing.T, dir, name, content string) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
}

// folder lists files that each hold their own name.
func folder(t *testing.T, names ...string) string {
	dir := t.TempDir()
	var list strings.Builder
	for _, name := range names {
		write(t, dir, name, name)
		fmt.Fprintf(&list, "%x  %s\n", sha256.Sum256([]byte(name)), name)
	}
	write(t, dir, listName, list.String())
	return dir
}

func TestOnlyListedFilesAreServedInTheBestEncoding(t *testing.T) {
	dir := folder(t, "index.html", "e.wasm", "e.wasm.gz", "e.wasm.br")
	write(t, dir, "unlisted.txt", "private")
	app, err := Load(dir)
	if err != nil {
		t.Fatal(err)
	}
	write(t, dir, "index.html", "changed since the start")
	for _, c := range []struct{ method, path, accepted, body, encoding, kind string }{
		{"GET", "/", "gzip, br", "index.html", "", "text/html; charset=utf-8"},
		{"GET", "/e.wasm", "", "e.wasm", "", "application/wasm"},
		{"GET", "/e.wasm", "gzip, deflate, br", "e.wasm.br", "br", "application/wasm"},
		{"GET", "/e.wasm", "br; q=0.0, gzip;q=0.5", "e.wasm.gz", "gzip", "application/wasm"},
		{method: "POST", path: "/"},
		{method: "GET", path: "/unlisted.txt"},
		{method: "GET", path: "/home/../index.html"},
		{method: "GET", path: "/index.html/info/refs"},
	} {
		request := httptest.NewRequest(c.method, c.path, nil)
		request.Header.Set("Accept-Encoding", c.accepted)
		header := http.Header{}
		status, body := app.Answer(request, header)
		if (status == 0) != (c.body == "") || string(body) != c.body || header.Get("Content-Encoding") != c.encoding || header.Get("Content-Type") != c.kind {
			t.Errorf("%+v: got %d, %q, %v", c, status, body, header)
		}
		if status == 0 {
			continue
		}
		request.Header.Set("If-None-Match", header.Get("ETag"))
		if status, body = app.Answer(request, header); status != http.StatusNotModified || body != nil {
			t.Errorf("%+v, asked again: got %d, %q", c, status, body)
		}
	}
}

func TestAFolderThatIsNoWholeAppIsRefused(t *testing.T) {
	changed := folder(t, "index.html", "app.js")
	write(t, changed, "app.js", "other")
	leadsOut := folder(t)
	write(t, leadsOut, listName, strings.Repeat("0", 64)+"  ../outside\n")
	for dir, want := range map[string]string{
		t.TempDir():         "SHA256SUMS: no such file",
		folder(t, "app.js"): "does not list index.html",
		changed:             "app.js does not match",
		leadsOut:            "plain name",
	} {
		if _, err := Load(dir); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}
