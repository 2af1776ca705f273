// Package webapp holds the phone's app, as scripts/build-app makes it, for a server to hand out.
package webapp

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

const (
	listName = "SHA256SUMS"
	pageName = "index.html"
)

// contentPolicy is the page's own policy, and frame-ancestors. It lets the app reach any server, since each vault may have another.
const contentPolicy = "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; img-src 'self' blob:; " +
	"connect-src 'self' https: http://127.0.0.1:* http://localhost:*; worker-src 'self'; manifest-src 'self'; base-uri 'none'; form-action 'none'; " +
	"require-trusted-types-for 'script'; trusted-types workers; frame-ancestors 'none'"

var contentTypes = map[string]string{
	".html":        "text/html; charset=utf-8",
	".js":          "text/javascript; charset=utf-8",
	".css":         "text/css; charset=utf-8",
	".wasm":        "application/wasm",
	".webmanifest": "application/manifest+json",
	".svg":         "image/svg+xml",
	".png":         "image/png",
}

// encodings has the best one first.
var encodings = []struct{ name, suffix string }{{"br", ".br"}, {"gzip", ".gz"}}

// listLine allows no folder. Each route of a vault has one, so a file can never stand in its way.
var listLine = regexp.MustCompile(`^([0-9a-f]{64})  ([A-Za-z0-9][A-Za-z0-9._-]*)$`)

// An App is all in memory, so a change to its folder cannot mix two versions. Goroutines may share it.
type App struct {
	files map[string]file
}

type file struct {
	content []byte
	hash    string
}

func readFile(dir, name string) (file, error) {
	content, err := os.ReadFile(filepath.Join(dir, name))
	if err != nil {
		return file{}, err
	}
	sum := sha256.Sum256(content)
	return file{content, hex.EncodeToString(sum[:])}, nil
}

// Load reads the files that the folder's SHA256SUMS lists, and checks each against it.
func Load(dir string) (*App, error) {
	list, err := readFile(dir, listName)
	if err != nil {
		return nil, err
	}
	app := &App{files: map[string]file{listName: list}}
	for line := range strings.Lines(string(list.content)) {
		parts := listLine.FindStringSubmatch(strings.TrimSuffix(line, "\n"))
		if parts == nil {
			return nil, fmt.Errorf("%s has a line that is not a hash and a file's plain name: %.100q", listName, line)
		}
		hash, name := parts[1], parts[2]
		listed, err := readFile(dir, name)
		if err != nil {
			return nil, err
		}
		if listed.hash != hash {
			return nil, fmt.Errorf("%s does not match its hash in %s", name, listName)
		}
		app.files[name] = listed
	}
	if _, ok := app.files[pageName]; !ok {
		return nil, fmt.Errorf("%s does not list %s", listName, pageName)
	}
	return app, nil
}

// Hash is that of SHA256SUMS, and so stands for the whole app.
func (a *App) Hash() string { return a.files[listName].hash }

// Answer sets the headers of the answer to a request, and returns the rest. The status is 0 if the request is not for a file of the app.
func (a *App) Answer(r *http.Request, header http.Header) (status int, body []byte) {
	name := strings.TrimPrefix(r.URL.Path, "/")
	if name == "" {
		name = pageName
	}
	chosen, ok := a.files[name]
	if !ok || r.Method != http.MethodGet && r.Method != http.MethodHead {
		return 0, nil
	}
	for _, encoding := range encodings {
		variant, ok := a.files[name+encoding.suffix]
		if ok && accepts(r, encoding.name) {
			header.Set("Content-Encoding", encoding.name)
			chosen = variant
			break
		}
	}
	contentType, ok := contentTypes[path.Ext(name)]
	if !ok {
		contentType = "text/plain; charset=utf-8"
	}
	tag := strconv.Quote(chosen.hash)
	header.Set("Content-Type", contentType)
	header.Set("ETag", tag)
	header.Set("Vary", "Accept-Encoding")
	header.Set("Cache-Control", "no-cache")
	header.Set("Content-Security-Policy", contentPolicy)
	header.Set("Cross-Origin-Opener-Policy", "same-origin")
	header.Set("Cross-Origin-Resource-Policy", "same-origin")
	header.Set("Referrer-Policy", "same-origin")
	header.Set("X-Content-Type-Options", "nosniff")
	if strings.Contains(r.Header.Get("If-None-Match"), tag) {
		return http.StatusNotModified, nil
	}
	return http.StatusOK, chosen.content
}

func accepts(r *http.Request, encoding string) bool {
	for offer := range strings.SplitSeq(r.Header.Get("Accept-Encoding"), ",") {
		name, weight, hasWeight := strings.Cut(strings.ReplaceAll(offer, " ", ""), ";q=")
		if name == encoding {
			return !hasWeight || strings.Trim(weight, "0.") != ""
		}
	}
	return false
}
