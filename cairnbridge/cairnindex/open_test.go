package cairnindex

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestOpenRefusesKDFFile(t *testing.T) {
	x := indexWith(t, nil)
	good := x.read(t, kdfName)
	for _, c := range []struct {
		from, to string
		kind     error
		cause    string
	}{
		{good, ``, ErrDamaged, "empty"},
		{good, `[]`, ErrDamaged, "not a JSON object"},
		{good, `{"version":"cairn/v2","m":{}}`, ErrUnsupported, "cairn/v2"},
		{`}`, `}` + strings.Repeat(" ", maxKDFFileBytes), ErrLimit, "longer"},
		{`argon2id`, `\u001bscrypt`, ErrUnsupported, `\x1bscrypt`},
		{`32`, `16`, ErrUnsupported, "outLen"},
		{`"t": 1`, `"t": 65`, ErrLimit, "passes"},
		{`"p": 1`, `"p": 257`, ErrLimit, "lanes"},
		{`"m": 8`, `"m": 4194305`, ErrLimit, "memory"},
		{`"m": 8`, `"m": 1e999`, ErrLimit, "memory"},
		{`"p": 1`, `"p": 2`, ErrDamaged, "at least 16"},
		{`"t": 1`, `"t": 0`, ErrDamaged, `"t"`},
		{`"t": 1`, `"t": 1.5`, ErrDamaged, `"t"`},
		{`"t": 1`, `"t": "1"`, ErrDamaged, `"t"`},
		{`"t": 1,`, ``, ErrDamaged, "missing"},
		{`"t": 1`, `"t": 1, "t": 2`, ErrDamaged, "line 4"},
		{`cairn/library`, `cairn/../library`, ErrDamaged, "saltPath"},
		{`cairn/library`, `../cairn/library`, ErrDamaged, "saltPath"},
		{`cairn/library`, `/cairn/library`, ErrDamaged, "saltPath"},
	} {
		x.write(t, kdfName, strings.Replace(good, c.from, c.to, 1))
		_, err := Open(x.folder, passphrase)
		wantError(t, err, c.kind, kdfName, c.cause)
	}
	check(t, checkCostLimits(maxMemoryKiB, maxPasses, maxLanes))
}

func TestOpenRefusesSalt(t *testing.T) {
	outside := filepath.Join(indexWith(t, nil).folder, saltName)
	for cause, replace := range map[string]func(path string) error{
		"missing":      func(string) error { return nil },
		"16 bytes":     func(path string) error { return os.WriteFile(path, make([]byte, 17), fileMode) },
		"outside":      func(path string) error { return os.Symlink(outside, path) },
		"regular file": func(path string) error { return syscall.Mkfifo(path, fileMode) },
	} {
		x := indexWith(t, nil)
		path := filepath.Join(x.folder, saltName)
		check(t, os.Remove(path))
		check(t, replace(path))
		_, err := Open(x.folder, passphrase)
		wantError(t, err, ErrDamaged, saltName, cause)
	}
}

func TestOpenFindsTheFolder(t *testing.T) {
	x := indexWith(t, sampleRows(1, 2))
	for _, root := range []string{t.TempDir(), filepath.Join(t.TempDir(), "absent"), x.logPath()} {
		_, err := Open(root, passphrase)
		wantError(t, err, ErrNoIndex, root)
	}
	renamed := filepath.Join(t.TempDir(), "cairn (copy)")
	check(t, os.Rename(x.folder, renamed))
	wantRows(t, reopen(t, renamed, passphrase), sampleRows(1, 2))

	check(t, os.Remove(filepath.Join(renamed, kdfName)))
	_, err := Open(renamed, passphrase)
	wantError(t, err, ErrDamaged, kdfName, "missing")
}

func TestCreateDefaults(t *testing.T) {
	x, err := Create(filepath.Join(t.TempDir(), "new", "cairn"), passphrase, KDF{})
	check(t, err)
	other := Index{folder: "testdata/clean/cairn"}
	if got := x.read(t, kdfName); got != other.read(t, kdfName) || filepath.Base(filepath.Dir(x.folder)) != "new" {
		t.Errorf("%s has the KDF file %s", x.folder, got)
	}
}

func TestCreateRefuses(t *testing.T) {
	for _, name := range []string{kdfName, saltName, logName} {
		x := Index{folder: filepath.Join(t.TempDir(), folderName)}
		check(t, os.Mkdir(x.folder, folderMode))
		x.write(t, name, "old")
		for _, root := range []string{x.folder, filepath.Dir(x.folder)} {
			_, err := Create(root, passphrase, cheap)
			wantError(t, err, fs.ErrExist)
		}
		if entries, _ := os.ReadDir(x.folder); len(entries) != 1 || x.read(t, name) != "old" {
			t.Errorf("the folder with %s changed", name)
		}
	}
	for _, costs := range []KDF{{MemoryKiB: maxMemoryKiB + 1}, {Passes: maxPasses + 1}, {Lanes: maxLanes + 1}} {
		_, err := Create(t.TempDir(), passphrase, costs)
		wantError(t, err, ErrLimit)
	}
}

func FuzzParseKDFFile(f *testing.F) {
	f.Add(formatKDFFile(cheap))
	f.Add([]byte("\xff\xfe{\x00}\x00"))
	f.Fuzz(func(t *testing.T, data []byte) {
		file, err := parseKDFFile(data)
		if err != nil {
			if !errors.Is(err, ErrLimit) && !errors.Is(err, ErrUnsupported) {
				wantError(t, err, ErrDamaged)
			}
			return
		}
		again, err := parseKDFFile(formatKDFFile(file.costs))
		if err != nil || again.costs != file.costs || !filepath.IsLocal(file.saltFile) {
			t.Fatalf("accepted %+v: %v", file, err)
		}
	})
}
