package cairnindex

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const passphrase = "three stones"

var cheap = KDF{MemoryKiB: 8, Passes: 1, Lanes: 1}

// A tester is what the helpers need from both testing and rapid.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
}

func check(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

func wantError(t tester, err, kind error, words ...string) {
	t.Helper()
	if !errors.Is(err, kind) {
		t.Fatalf("got error %v, want %v", err, kind)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Fatalf("error %q does not mention %q", err, word)
		}
	}
}

func rowJSON(n int) string {
	return fmt.Sprintf(`{"ts":"2026-03-04T05:06:07.089Z","conversation_id":"0c9d2e71-55aa-4b3c-9d10-%012d",`+
		`"file_name":"secret-%[1]d.json","sha256":"%064[1]x","size_bytes":%[1]d,"message_count":7,"artefact_count":2}`, n)
}

// sampleRows returns the rows numbered from first to last.
func sampleRows(first, last int) (rows []Row) {
	for n := first; n <= last; n++ {
		rows = append(rows, Row{JSON: []byte(rowJSON(n))})
	}
	return rows
}

func indexWith(t testing.TB, rows []Row) *Index {
	t.Helper()
	x, err := Create(t.TempDir(), passphrase, cheap)
	check(t, err)
	check(t, x.Append(rows))
	return x
}

func reopen(t tester, root, passphrase string) *Index {
	t.Helper()
	x, err := Open(root, passphrase)
	check(t, err)
	return x
}

func (x *Index) read(t tester, name string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(x.folder, name))
	check(t, err)
	return string(data)
}

func (x *Index) write(t tester, name, content string) {
	t.Helper()
	check(t, os.WriteFile(filepath.Join(x.folder, name), []byte(content), fileMode))
}

func wantRows(t tester, x *Index, want []Row, wantBad ...int) []BadLine {
	t.Helper()
	rows, bad, err := x.Rows()
	check(t, err)
	if !slices.EqualFunc(rows, want, func(a, b Row) bool { return string(a.JSON) == string(b.JSON) }) {
		t.Fatalf("got %d rows that are not the %d expected; bad lines: %v", len(rows), len(want), bad)
	}
	if !slices.EqualFunc(bad, wantBad, func(b BadLine, n int) bool { return b.Line == n }) {
		t.Fatalf("got bad lines %v, want %v", bad, wantBad)
	}
	return bad
}
