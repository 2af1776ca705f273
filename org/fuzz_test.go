package org

import (
	"bytes"
	"crypto/ed25519"
	"regexp"
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/vaultfmt"
)

func FuzzFiles(f *testing.F) {
	for _, seed := range []string{
		membersFile,
		`{"schema_version":1,"org_id":"AB-12","display_name":"Acme","x":[{}]}`,
		`{"schema_version":1,"collections":[{"slug":"dev","sealed":true,"y":1},{"slug":"Ops","created_at":5}]}`,
		`[{"slug":"dev","sealed":null}]`,
		`{"schema_version":1,"entries":[{"id":"a","type":"login","tags":["b"],"collection":"dev"}]}`,
	} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		checkRewrite(t, data, ParseMeta, Meta.Marshal)
		checkRewrite(t, data, ParseMembers, Members.Marshal)
		checkRewrite(t, data, ParseCollections, Collections.Marshal)
		checkRewrite(t, data, ParseManifest, MarshalManifest)
		collections, _ := ParseCollections(data)
		seen := map[string]bool{"": true}
		for _, c := range collections.List {
			if seen[c.Slug] || strings.ContainsAny(c.Slug, "/.") {
				t.Fatalf("the slug %q is accepted", c.Slug)
			}
			seen[c.Slug] = true
		}
	})
}

// checkRewrite fails if a file is accepted, but cannot be written, or changes when that is read and written again.
func checkRewrite[T any](t *testing.T, data []byte, parse func([]byte) (T, error), write func(T) ([]byte, error)) {
	file, err := parse(data)
	if err != nil {
		return
	}
	first, err := write(file)
	if err == nil {
		file, err = parse(first)
	}
	if second, _ := write(file); err != nil || !bytes.Equal(first, second) {
		t.Fatalf("%q is written as %s, and then as %s: %v", data, first, second, err)
	}
}

func FuzzPathsAndWraps(f *testing.F) {
	const id = "00112233aabbccdd"
	shapes := regexp.MustCompile(`^(?:(?:org|members|collections)\.json|manifest\.enc|keys/(?:([^/.]+)/)?([0-9a-f]{16})\.enc|` +
		`items/([^/.]+)/([0-9a-f]{16})\.enc|attachments/([^/.]+)/([0-9a-f]{16})/([0-9a-f]{32})\.enc)$`)
	newSlug := regexp.MustCompile(`^[a-z0-9][a-z0-9_-]*$`)
	private, key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)), vaultfmt.Key{7}
	wrapped, err := WrapKey(key, vaultfmt.PublicKey(private.Public().(ed25519.PublicKey)))
	if err != nil {
		f.Fatal(err)
	}
	for _, seed := range []string{MetaPath, "dev", KeyPath("", id), KeyPath("hr", id), "items/dev/" + id + ".enc", "attachments/dev/" + id + "/" + id + id + ".enc", string(wrapped),
		"keys/" + id, "items/a.b/" + id + ".enc"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, ok := ParsePath(text)
		if m := shapes.FindStringSubmatch(text); ok != (m != nil) || ok && got != (Path{got.Kind, m[1] + m[3] + m[5], m[2] + m[4] + m[6], m[7]}) {
			t.Fatalf("%q is read as %+v, %v", text, got, ok)
		}
		if (CheckNewSlug(text) == nil) != newSlug.MatchString(text) {
			t.Fatalf("the new slug %q is misjudged", text)
		}
		if opened, err := UnwrapKey([]byte(text), private); err == nil && (opened != key || len(text) != len(wrapped)) || err != nil && text == string(wrapped) {
			t.Fatalf("%x opens as %x, %v", text, opened, err)
		}
	})
}
