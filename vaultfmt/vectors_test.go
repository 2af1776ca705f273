package vaultfmt

import (
	"bytes"
	"encoding/hex"
	"errors"
	"os"
	"testing"

	"github.com/go-json-experiment/json"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func unhex(text string) []byte { return must(hex.DecodeString(text)) }

type vector struct {
	Name       string `json:"name"`
	Passphrase string `json:"passphrase"`
	Factor     string `json:"image_secret_hex"`
	Salt       string `json:"salt_hex"`
	Key        string `json:"key_hex"`
	Plaintext  string `json:"plaintext_hex"`
	Blob       string `json:"blob_hex"`
	ID         string `json:"id"`
	Error      string `json:"error"`
	KDF
}

func eachVector(t *testing.T, group string, count int, check func(*testing.T, vector)) {
	var vectors []vector
	if err := json.Unmarshal(members(must(os.ReadFile("testdata/vectors.json")))[group], &vectors); err != nil || len(vectors) != count {
		t.Fatalf("%d vectors in %s, want %d: %v", len(vectors), group, count, err)
	}
	for _, v := range vectors {
		t.Run(v.Name, func(t *testing.T) { check(t, v) })
	}
}

func TestKDFVectors(t *testing.T) {
	eachVector(t, "kdf", 6, func(t *testing.T, v vector) {
		key, err := DeriveKey(v.Passphrase, Factor(unhex(v.Factor)), unhex(v.Salt), v.KDF)
		if err != nil || key != Key(unhex(v.Key)) {
			t.Errorf("got %x, %v; want %s", key, err, v.Key)
		}
	})
}

func TestBlobVectors(t *testing.T) {
	eachVector(t, "blobs", 3, func(t *testing.T, v vector) {
		key, blob, plaintext := Key(unhex(v.Key)), unhex(v.Blob), unhex(v.Plaintext)
		ours := key.Seal(plaintext)
		for _, sealed := range [][]byte{blob, ours} {
			if got, err := key.Open(sealed); err != nil || !bytes.Equal(got, plaintext) || len(sealed) != len(blob) {
				t.Errorf("%x opens as %x, %v", sealed, got, err)
			}
		}
		if bytes.Equal(ours, key.Seal(plaintext)) {
			t.Error("a nonce was used twice")
		}
	})
}

func TestBadBlobVectors(t *testing.T) {
	kinds := map[string]error{"unsupported-version": ErrBlobVersion, "too-short": ErrBlobTooShort, "authentication": ErrBlobDamaged}
	eachVector(t, "bad_blobs", 9, func(t *testing.T, v vector) {
		if got, err := Key(unhex(v.Key)).Open(unhex(v.Blob)); got != nil || err == nil || !errors.Is(err, kinds[v.Error]) {
			t.Errorf("got %x, %v; want %s", got, err, v.Error)
		}
	})
}

func TestAttachmentIDVectors(t *testing.T) {
	eachVector(t, "attachment_ids", 3, func(t *testing.T, v vector) {
		if got := AttachmentID(unhex(v.Plaintext)); got != v.ID || !IsAttachmentID(got) {
			t.Errorf("got %s, want %s", got, v.ID)
		}
	})
}
