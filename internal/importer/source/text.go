package source

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/relicario-vault/relicario/internal/textfile"
)

type decoded struct {
	text []byte
	// guessed is set if the text was taken for Windows-1252.
	guessed bool
	err     error
}

// Text is the file as UTF-8 without a byte order mark. With an error it is still
// good enough to detect a format by, but not to import.
func (f *File) Text() ([]byte, error) {
	if f.text == nil {
		f.text = decode(f.Data, f.Encoding)
	}
	return f.text.text, f.text.err
}

// GuessedEncoding reports whether Text took the file for Windows-1252.
func (f *File) GuessedEncoding() bool { return f.text != nil && f.text.guessed }

// Start is the beginning of Text without leading space, for detection.
func (f *File) Start() []byte {
	if f.IsArchive() {
		return nil
	}
	text, _ := f.Text()
	text = bytes.TrimLeft(text, " \t\r\n")
	return text[:min(len(text), 64<<10)]
}

func decode(data []byte, encoding string) *decoded {
	name := squeeze(encoding)
	if legacy := findCharmap(name); legacy != nil {
		return fromCharmap(data, legacy)
	}
	if name != "" && name != "utf8" && name != "utf16" {
		return &decoded{data, false, fmt.Errorf("the encoding %q is not known; save the file as UTF-8, or name one such as windows-1252 or iso-8859-2", encoding)}
	}
	text, err := textfile.UTF8(withUTF16Mark(data))
	if err != nil || utf8.Valid(text) {
		return &decoded{text: text, err: err}
	}
	if line, sure := looksWestern(text); !sure || len(text) != len(data) || name != "" {
		return &decoded{text, false, fmt.Errorf("line %d is not UTF-8, and its encoding cannot be told for sure; "+
			"export the file again, save it as UTF-8, or name its encoding with --encoding", line)}
	}
	guess := fromCharmap(data, charmap.Windows1252)
	guess.guessed = true
	return guess
}

func squeeze(name string) string {
	return strings.NewReplacer("-", "", "_", "", " ", "").Replace(strings.ToLower(name))
}

func findCharmap(name string) *charmap.Charmap {
	name = strings.NewReplacer("latin1", "iso88591", "cp125", "windows125", "macroman", "macintosh", "cp", "ibmcodepage").Replace(name)
	for _, encoding := range charmap.All {
		if c, ok := encoding.(*charmap.Charmap); ok && squeeze(c.String()) == name {
			return c
		}
	}
	return nil
}

func fromCharmap(data []byte, c *charmap.Charmap) *decoded {
	text, err := c.NewDecoder().Bytes(data)
	if err == nil && bytes.ContainsRune(text, utf8.RuneError) {
		err = errors.New("the file has bytes that are neither UTF-8 nor " + c.String() + "; save it as UTF-8, or name its encoding with --encoding")
	}
	return &decoded{text: text, err: err}
}

// withUTF16Mark supplies the mark that some programs leave out. Every export starts in ASCII.
func withUTF16Mark(data []byte) []byte {
	switch {
	case len(data) < 4 || len(data)%2 != 0:
	case data[0] != 0 && data[1] == 0 && data[2] != 0 && data[3] == 0 && data[0] < utf8.RuneSelf:
		return append([]byte("\xff\xfe"), data...)
	case data[0] == 0 && data[1] != 0 && data[2] == 0 && data[3] != 0:
		return append([]byte("\xfe\xff"), data...)
	}
	return data
}

// looksWestern tells text with a few accented letters from one that is partly UTF-8,
// or has whole words in another script. It also finds the first line that is not UTF-8.
func looksWestern(text []byte) (line int, sure bool) {
	const longestAccentRun = 3
	first, run, sure := -1, 0, true
	for at := 0; at < len(text); {
		r, size := utf8.DecodeRune(text[at:])
		switch {
		case r < utf8.RuneSelf:
			run = 0
		case size > 1:
			sure = false
		default:
			if run++; first < 0 {
				first = at
			}
			sure = sure && run <= longestAccentRun
		}
		at += size
	}
	return bytes.Count(text[:max(first, 0)], []byte("\n")) + 1, sure
}
