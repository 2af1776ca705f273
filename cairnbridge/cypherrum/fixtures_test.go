package cypherrum

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"testing"
	"time"
)

type expectation struct {
	Password    string
	RecoveryKey string `json:"recovery_key"`
	Error       string
	ErrorPath   string `json:"error_path"`
	Files, Dirs []struct {
		Path, SHA256 string
		Size         int64
		ModTime      time.Time `json:"mod_time"`
	}
}

var fixtureErrors = map[string]struct {
	kind  error
	cause string
}{
	"bad-hmac":            {ErrDamaged, "vault.json: the HMAC"},
	"unsupported-version": {ErrUnsupported, "vault.json: version 2"},
	"directory-cycle":     {ErrDamaged, "cycle"},
	"unsafe-name":         {ErrDamaged, "unsafe name"},
	"missing-chunk":       {ErrDamaged, "is missing"},
	"bad-chunk":           {ErrDamaged, "chunk 0"},
	"size-mismatch":       {ErrDamaged, "size"},
}

func TestFixtures(t *testing.T) {
	cases := must(filepath.Glob("testdata/*/expected.json"))
	if len(cases) != 13 {
		t.Fatalf("found %d cases", len(cases))
	}
	for _, file := range cases {
		var want expectation
		check(t, json.Unmarshal(must(os.ReadFile(file)), &want))
		name, dir := filepath.Base(filepath.Dir(file)), filepath.Join(filepath.Dir(file), "vault")
		t.Run(name+"/password", func(t *testing.T) {
			v, err := Open(dir, want.Password)
			want.compare(t, v, err)
		})
		t.Run(name+"/recovery", func(t *testing.T) {
			v, err := OpenWithRecoveryKey(dir, want.RecoveryKey)
			want.compare(t, v, err)
		})
	}
}

func (want expectation) compare(t *testing.T, v *Vault, err error) {
	parent := t.TempDir()
	out := filepath.Join(parent, "new", "out")
	written, size := 0, 0
	if err == nil {
		err = v.Extract(out, func(done, total int) {
			if done < written || done > total {
				t.Errorf("after %d, progress says %d of %d", written, done, total)
			}
			written, size = done, total
		})
	}
	if want.Error != "" {
		t.Log(err)
		wantError(t, err, fixtureErrors[want.Error].kind, fixtureErrors[want.Error].cause, want.ErrorPath)
		wantEmpty(t, parent)
		return
	}
	check(t, err)
	if n := len(must(v.Entries())); n != len(want.Files)+len(want.Dirs) || written != size || size == 0 {
		t.Errorf("%d entries, and progress ends at %d of %d", n, written, size)
	}
	for _, f := range append(want.Files, want.Dirs...) {
		path, mode := filepath.Join(out, f.Path), fs.ModeDir|0o700
		info, err := os.Stat(path)
		check(t, err)
		if f.SHA256 != "" {
			mode = 0o600
			if fmt.Sprintf("%x", sha256.Sum256(must(os.ReadFile(path)))) != f.SHA256 || info.Size() != f.Size {
				t.Errorf("%s: wrong content", f.Path)
			}
		}
		if info.Mode() != mode || !info.ModTime().Equal(f.ModTime) {
			t.Errorf("%s: mode %v, time %v", f.Path, info.Mode(), info.ModTime())
		}
	}
}
