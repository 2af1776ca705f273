package api

import (
	"unicode"
	"unicode/utf8"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/ui/wording"
)

// word makes a message a sentence, with its remedies.
func word(m advice.Message) string {
	text := wording.Message(m)
	if text == "" {
		return ""
	}
	first, size := utf8.DecodeRuneInString(text)
	return string(unicode.ToUpper(first)) + text[size:]
}
