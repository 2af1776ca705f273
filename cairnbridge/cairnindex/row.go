package cairnindex

import (
	"bytes"
	"errors"
	"slices"
	"sync"
	"time"
	"unicode/utf8"

	"github.com/go-json-experiment/json/jsontext"
)

// A Row records one export. JSON is the row itself, and the other fields are read from it.
type Row struct {
	// JSON is the exact plaintext, on one line. Unknown fields and integers
	// of any size are in it as they were written.
	JSON []byte

	Time           time.Time // ts, with the offset it was written in
	ConversationID string
	FileName       string // as written: check it before using it as a path
	SHA256         string // 64 hex digits in lower case
	SizeBytes      int64
	MessageCount   int64
	ArtefactCount  int64
}

// ParseRow reads a row from a JSON object that has all seven required fields.
// Row.JSON is a copy of plaintext, less any line ending at either end; a line
// break within is an error. Errors wrap ErrDamaged, or ErrLimit if the row
// would not fit on a line of the log.
func ParseRow(plaintext []byte) (Row, error) {
	row, err := parseRowInPlace(plaintext)
	row.JSON = bytes.Clone(row.JSON)
	return row, err
}

// parseRowInPlace is ParseRow without the copy.
func parseRowInPlace(plaintext []byte) (Row, error) {
	text := slices.Clip(bytes.Trim(plaintext, "\r\n"))
	switch {
	case len(text) > maxRowBytes:
		return Row{}, fault(ErrLimit, "the row is longer than %d bytes", maxRowBytes)
	case hasLineBreak(text):
		return Row{}, fault(ErrDamaged, "the row has a line break inside")
	case !utf8.Valid(text):
		return Row{}, fault(ErrDamaged, "the row is not UTF-8")
	}
	parser := rowParsers.Get().(*rowParser)
	defer rowParsers.Put(parser)
	return parser.parse(text)
}

// A rowParser is pooled, because a new decoder costs more than reading a row.
type rowParser struct {
	source  bytes.Buffer
	decoder jsontext.Decoder
}

var rowParsers = sync.Pool{New: func() any { return new(rowParser) }}

// JavaScript writes half a surrogate pair as an escape, which the decoder
// counts as invalid UTF-8. Repeated names matter only among required fields.
var rowOptions = []jsontext.Options{jsontext.AllowInvalidUTF8(true), jsontext.AllowDuplicateNames(true)}

func (p *rowParser) parse(text []byte) (Row, error) {
	p.source = *bytes.NewBuffer(text)
	p.decoder.Reset(&p.source, rowOptions...)
	if start, err := p.decoder.ReadToken(); err != nil || start.Kind() != '{' {
		return Row{}, fault(ErrDamaged, "the row is not a JSON object")
	}
	row := Row{JSON: text}
	var seen [len(requiredFields)]bool
	for p.decoder.PeekKind() != '}' {
		i, value, err := p.readField()
		switch {
		case err != nil:
			return Row{}, invalidRowJSON(err)
		case i < 0:
			continue
		case seen[i]:
			return Row{}, fault(ErrDamaged, "the row has the field %q twice", requiredFields[i].name)
		case !requiredFields[i].read(&row, value):
			return Row{}, fault(ErrDamaged, "the row's %q is not %s", requiredFields[i].name, requiredFields[i].want)
		}
		seen[i] = true
	}
	if _, err := p.decoder.ReadToken(); err != nil {
		return Row{}, invalidRowJSON(err)
	}
	if len(bytes.Trim(text[p.decoder.InputOffset():], " \t")) > 0 {
		return Row{}, fault(ErrDamaged, "the row goes on after its JSON object")
	}
	if i := slices.Index(seen[:], false); i >= 0 {
		return Row{}, fault(ErrDamaged, "the row is missing the field %q", requiredFields[i].name)
	}
	return row, nil
}

// readField returns the next field's place in requiredFields, or -1, and its value.
func (p *rowParser) readField() (int, jsontext.Value, error) {
	quoted, err := p.decoder.ReadValue()
	if err != nil {
		return 0, nil, err
	}
	name, _ := unquote(quoted)
	i := slices.IndexFunc(requiredFields[:], func(f requiredField) bool { return f.name == string(name) })
	value, err := p.decoder.ReadValue()
	return i, value, err
}

// invalidRowJSON keeps only the position, because the decoder's message quotes its input.
func invalidRowJSON(err error) error {
	if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		return fault(ErrDamaged, "the row is not valid JSON after %d bytes", syntax.ByteOffset)
	}
	return fault(ErrDamaged, "the row is not valid JSON")
}
