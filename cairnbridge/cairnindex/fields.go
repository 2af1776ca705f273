package cairnindex

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

// A requiredField is one that every row has.
type requiredField struct {
	name string
	want string // what a message says the value should be
	read func(*Row, jsontext.Value) bool
}

const wantCount = "a whole number from 0 to 2^63-1"

var requiredFields = [...]requiredField{
	{"ts", "an RFC 3339 time", func(r *Row, v jsontext.Value) bool { return readTime(&r.Time, v) }},
	{"conversation_id", "a string", func(r *Row, v jsontext.Value) bool { return readString(&r.ConversationID, v) }},
	{"file_name", "a string", func(r *Row, v jsontext.Value) bool { return readString(&r.FileName, v) }},
	{"sha256", "64 hex digits", func(r *Row, v jsontext.Value) bool { return readDigest(&r.SHA256, v) }},
	{"size_bytes", wantCount, func(r *Row, v jsontext.Value) bool { return readCount(&r.SizeBytes, v) }},
	{"message_count", wantCount, func(r *Row, v jsontext.Value) bool { return readCount(&r.MessageCount, v) }},
	{"artefact_count", wantCount, func(r *Row, v jsontext.Value) bool { return readCount(&r.ArtefactCount, v) }},
}

// unquote returns the content of a value that the decoder has checked, if it is a string.
func unquote(value jsontext.Value) ([]byte, bool) {
	if value.Kind() != '"' {
		return nil, false
	}
	if bytes.IndexByte(value, '\\') < 0 {
		return value[1 : len(value)-1], true
	}
	// The one error left is half a surrogate pair, which becomes U+FFFD.
	text, _ := jsontext.AppendUnquote(nil, value)
	return text, true
}

func readString(to *string, value jsontext.Value) bool {
	text, ok := unquote(value)
	*to = string(text)
	return ok
}

func readTime(to *time.Time, value jsontext.Value) bool {
	text, ok := unquote(value)
	// RFC 3339 allows a lower-case t and z, and Go does not.
	return ok && (to.UnmarshalText(text) == nil || to.UnmarshalText(bytes.ToUpper(text)) == nil)
}

func readDigest(to *string, value jsontext.Value) bool {
	var digest [sha256.Size]byte
	text, ok := unquote(value)
	if !ok || len(text) != hex.EncodedLen(len(digest)) {
		return false
	}
	*to = strings.ToLower(string(text))
	_, err := hex.Decode(digest[:], text)
	return err == nil
}

// readCount also takes 42.0, as a writer that keeps numbers in floats spells 42.
func readCount(to *int64, value jsontext.Value) bool {
	whole, fraction, _ := bytes.Cut(value, []byte("."))
	n, err := strconv.ParseInt(string(whole), 10, 64)
	*to = n
	return err == nil && n >= 0 && len(bytes.TrimLeft(fraction, "0")) == 0
}
