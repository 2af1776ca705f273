package cypherrum

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func addFixtureFiles(f *testing.F, name string) {
	for _, path := range must(filepath.Glob("testdata/*/vault/.*/" + name)) {
		f.Add(must(os.ReadFile(path)))
	}
}

// accepted fails the test on an error of no known kind.
func accepted(t *testing.T, err error) bool {
	kinds := []error{ErrDamaged, ErrUnsupported, ErrLimit, ErrWrongPassword}
	if err != nil && !slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }) {
		t.Fatalf("an error of no kind: %v", err)
	}
	return err == nil
}

func FuzzConfig(f *testing.F) {
	addFixtureFiles(f, configFile)
	f.Fuzz(func(t *testing.T, data []byte) {
		if c, err := parseConfig(data); accepted(t, err) {
			accepted(t, c.KDF.checkCost(ErrDamaged))
		}
	})
}

func FuzzKeyFile(f *testing.F) {
	addFixtureFiles(f, masterKeyFile)
	private, _ := newKEMKey(false)
	f.Fuzz(func(t *testing.T, data []byte) {
		if box, err := parseHybridMaster(data); accepted(t, err) {
			if box.secret(private); !bytes.Equal(box.bytes(), data[1:]) {
				t.Fatal("the envelope changed")
			}
		}
	})
}

func FuzzRecoveryKey(f *testing.F) {
	for _, asSeed := range []bool{false, true} {
		_, stored := newKEMKey(asSeed)
		f.Add(formatRecoveryKey(stored))
	}
	f.Fuzz(func(t *testing.T, typed string) {
		if stored, err := parseRecoveryKey(typed); accepted(t, err) {
			if private, ok := parseKEMKey(stored); ok {
				halvesMatch(private)
			}
		}
	})
}

func FuzzListing(f *testing.F) {
	id := objectID(strings.Repeat("ab", idSize))
	f.Add(`null`)
	f.Add("[" + folderJSON("a", id) + `,{"name":"b","type":"file","fileId":"` + string(id) + `","size":1,"chunkCount":1,"modTime":"2026-01-01T00:00:00Z"}]`)
	f.Fuzz(func(t *testing.T, entries string) {
		walk := treeWalk{vault: &Vault{config: config{ChunkSize: smallChunk}}, readings: derivations}
		children, err := walk.children("", id, []byte(`{"id":"`+string(id)+`","entries":`+entries+`}`))
		accepted(t, err)
		for _, e := range children {
			if !filepath.IsLocal(e.Path) || e.Size < 0 {
				t.Fatalf("accepted %+v", e)
			}
		}
	})
}

// FuzzChunk tries its input as a stored chunk, and sealed, so that it reaches zstd.
func FuzzChunk(f *testing.F) {
	c := chunkCipher{newGCM(noise(keySize)), noise(idSize), smallChunk}
	f.Add(zstdEncoder().EncodeAll(make([]byte, 100), nil), uint16(100))
	f.Add(c.seal(make([]byte, chunkHeaderSize+5), plainChunk, 0), uint16(5))
	f.Fuzz(func(t *testing.T, data []byte, size uint16) {
		sealed := c.seal(append(make([]byte, chunkHeaderSize), data...), zstdChunk, 0)
		for _, stored := range [][]byte{bytes.Clone(data), sealed} {
			if plain, err := c.open(&chunkBuffers{input: stored}, 0, int(size)); accepted(t, err) && len(plain) != int(size) {
				t.Fatalf("got %d bytes, want %d", len(plain), size)
			}
		}
	})
}
