package cypherrum

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

const (
	testPassword = "correct horse battery staple"
	smallChunk   = 256 << 10
)

var (
	cheapKDF = KDF{MemoryKiB: 8, Passes: 1, Lanes: 1}
	someTime = time.Date(2026, 3, 4, 5, 6, 7, 0, time.UTC)
)

// failer is what testing and rapid have in common.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func check(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func wantError(t failer, err, kind error, mentions ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got %v, want %v", err, kind)
	}
	for _, text := range mentions {
		if !strings.Contains(err.Error(), text) {
			t.Fatalf("%q does not mention %q", err, text)
		}
	}
}

func wantEmpty(t failer, dir string) {
	t.Helper()
	if left := must(os.ReadDir(dir)); len(left) > 0 {
		t.Fatalf("left behind: %v", left)
	}
}

func noise(n int) []byte {
	data := make([]byte, n)
	must(rand.NewChaCha8([32]byte{}).Read(data))
	return data
}

// A sample is a new vault with one file, named "file".
type sample struct {
	*Vault
	dir, recoveryKey string
	file             Entry
}

func newSample(t testing.TB, o Options, content []byte) sample {
	t.Helper()
	s := sample{dir: filepath.Join(t.TempDir(), "vault")}
	o.KDF = cheapKDF
	w, err := Create(s.dir, testPassword, o)
	check(t, err)
	check(t, w.AddFile("file", someTime, bytes.NewReader(content)))
	s.recoveryKey, err = w.Close()
	check(t, err)
	s.Vault, err = Open(s.dir, testPassword)
	check(t, err)
	s.file = must(s.Entries())[0]
	return s
}

// putListing stores an authentic listing that the Writer would not make.
func (s sample) putListing(t failer, id objectID, entries string) {
	plain := `{"id":"` + string(id) + `","entries":` + entries + `}`
	check(t, s.store.write(id.listingFile(), seal(idAsSalt.key(s.master, id, folderKeyLabel), []byte(plain))))
}

func (s sample) edit(t failer, name string, change func([]byte) []byte) {
	check(t, s.store.write(name, change(must(os.ReadFile(s.store.path(name))))))
}

func content(t failer, v *Vault, e Entry) []byte {
	t.Helper()
	var out bytes.Buffer
	check(t, v.ReadFile(&out, e))
	return out.Bytes()
}

func errorOf[T any](_ T, err error) error { return err }
