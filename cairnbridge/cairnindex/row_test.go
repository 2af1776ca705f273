package cairnindex

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/go-json-experiment/json/jsontext"
)

func editedRow(from, to string) []byte { return []byte(strings.Replace(rowJSON(171), from, to, 1)) }

func TestParseRowFields(t *testing.T) {
	for _, edit := range [][2]string{
		{"", ""}, {`ab"`, `AB"`}, {`:7`, `: 7.0 `}, {`"ts"`, `"t\u0073"`}, {`secret`, `s\u0065cret`},
		{`089Z`, `089z`}, {`}`, "}\r\n"}, {`{`, `{"x":"\ud83d","x":{"ts":1e999},"TS":0,`},
	} {
		text := editedRow(edit[0], edit[1])
		want := Row{
			JSON: []byte(strings.TrimSpace(string(text))), Time: time.Date(2026, 3, 4, 5, 6, 7, 89e6, time.UTC),
			ConversationID: "0c9d2e71-55aa-4b3c-9d10-000000000171", FileName: "secret-171.json",
			SHA256: strings.Repeat("0", 62) + "ab", SizeBytes: 171, MessageCount: 7, ArtefactCount: 2,
		}
		got, err := ParseRow(text)
		clear(text) // the row must not depend on its input
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v", edit, got, err)
		}
	}
}

func TestParseRowRefuses(t *testing.T) {
	cases := [][3]string{
		{`,`, ",\n", "line break"}, {`,`, ",\r", "line break"}, {`secret`, "secret\xff", "UTF-8"},
		{`{`, `[`, "not a JSON object"}, {`}`, ``, "not valid JSON"}, {`}`, `,}`, "not valid JSON"},
		{`{`, `{"secret":secret,`, "not valid JSON"}, {`{`, `{1:2,`, "not valid JSON"}, {`}`, `}{}`, "goes on"},
		{`}`, `,"size_bytes":1}`, "twice"}, {`2026-03`, `secret`, `"ts"`}, {`ab"`, `ag"`, `"sha256"`},
		{`ab"`, `abab"`, `"sha256"`}, {`"secret-171.json"`, `null`, `"file_name"`},
	}
	for _, count := range []string{`-1`, `7.5`, `"7"`, `null`, `7.0e1`, `9223372036854775808`} {
		cases = append(cases, [3]string{`:7`, `:` + count, `"message_count"`})
	}
	for _, field := range requiredFields {
		cases = append(cases, [3]string{field.name, strings.ToUpper(field.name), `missing the field "` + field.name})
	}
	for _, c := range cases {
		_, err := ParseRow(editedRow(c[0], c[1]))
		wantError(t, err, ErrDamaged, c[2])
		if strings.Contains(err.Error(), "secret") {
			t.Errorf("%q quotes the row", err)
		}
	}
}

func FuzzParseRow(f *testing.F) {
	f.Add([]byte(rowJSON(1)))
	f.Add(editedRow(`secret`, `\ud83d\n`))
	f.Add(editedRow(`{`, `{"x":[1e400,{"ts":null}],`))
	f.Fuzz(func(t *testing.T, data []byte) {
		row, err := ParseRow(data)
		if err != nil {
			if !errors.Is(err, ErrLimit) {
				wantError(t, err, ErrDamaged)
			}
			return
		}
		if string(row.JSON) != strings.Trim(string(data), "\r\n") || !jsontext.Value(row.JSON).IsValid(rowOptions...) {
			t.Fatalf("accepted %q as %q", data, row.JSON)
		}
	})
}
