package cairnbridge

import (
	"bytes"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/relicario-vault/relicario/vaultfmt"
)

// FuzzBridgedData takes its input as an attachment of rows, as one of folders, and as an item's origin.
func FuzzBridgedData(f *testing.F) {
	f.Add([]byte(`{"docs":"2026-06-01T09:15:01.5+02:00"}`))
	f.Add([]byte(`{"bridge":{"kind":"cypherrum_file","path":"a/b","mod_time":"2026-06-01T09:15:01Z"},"theirs":1}`))
	f.Add([]byte(`{"ts":"2026-06-01T09:15:01Z","conversation_id":"c","file_name":"f","sha256":"` + strings.Repeat("0", 64) + `","size_bytes":1,"message_count":2,"artefact_count":0}` + "\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if rows, err := UnpackRows(data); err == nil {
			if again, err := UnpackRows(bytes.Join(PackRows(rows, 100), nil)); err != nil || len(again) != len(rows) || NewRows(again, rows) != nil {
				t.Fatalf("the rows %q do not survive being packed: %v", data, err)
			}
		}
		if folders, err := ParseFolders(data); err == nil {
			written, err := MarshalFolders(folders)
			if again, _ := ParseFolders(written); err != nil || !maps.EqualFunc(again, folders, time.Time.Equal) {
				t.Fatalf("the folders %q come back as %s, %v", data, written, err)
			}
		}
		item := &vaultfmt.Item{Unknown: data}
		if origin := OriginOf(item); origin.Kind != "" {
			err := SetOrigin(item, origin)
			if again := OriginOf(item); err != nil || again.Kind != origin.Kind || again.Path != origin.Path || !again.ModTime.Equal(origin.ModTime) {
				t.Fatalf("the origin %q comes back as %+v, %v", data, again, err)
			}
		}
	})
}
