package vaultfmt

import (
	"testing"

	"github.com/go-json-experiment/json"
)

func TestTheManifestIsWrittenAsItsTypeSays(t *testing.T) {
	entries := []ManifestEntry{{ID: "a"}, {ID: "b", Type: TypeLogin, Title: "\"é\n", Tags: []string{"x", "y"}, Favorite: true, Group: "g",
		IconHint: "h", Modified: 1, TrashedAt: 2, Attachments: []AttachmentSummary{{ID: "c", Size: 3}, {Filename: "d"}}}}
	items, _ := json.Marshal(map[string]ManifestEntry{"a": entries[0], "b": entries[1]}, json.Deterministic(true))
	if got, err := MarshalManifest(entries); string(got) != `{"schema_version":2,"items":`+string(items)+"}" {
		t.Errorf("%s, %v", got, err)
	}
}
