package ticket

import (
	"regexp"
	"strings"
	"unicode"
)

// longestCode bounds the search for a code's end.
const longestCode = 4096

// Find picks the codes out of pasted text, such as a command, a quoted mail or a printed page.
// It returns a damaged one too, so that parsing it names the fault.
func Find(text string) (codes []string) {
	text = strings.Map(func(r rune) rune {
		switch {
		case r == '>', unicode.Is(unicode.Cf, r):
			return -1
		case unicode.Is(unicode.Pd, r):
			return '-'
		}
		return r
	}, normalize(text))
	prefixes := []string{enrolmentPrefix, invitePrefix, joinPrefix, kitPrefix, guardedKitPrefix}
	starts := regexp.MustCompile(strings.Join(prefixes, "|")).FindAllStringIndex(text, MaxKitCodes+1)
	for n, at := range starts {
		end := len(text)
		if n+1 < len(starts) {
			end = starts[n+1][0]
		}
		body := text[at[1]:min(end, at[1]+longestCode)]
		rest := strings.TrimLeft(body, "abcdefghijklmnopqrstuvwxyz0123456789")
		codes = append(codes, text[at[0]:at[1]]+cutAtChecksum(strings.TrimSuffix(body, rest)))
	}
	return codes
}

// cutAtChecksum drops the words that followed a code, since spaces do not end one.
func cutAtChecksum(body string) string {
	const shortestBody = 32
	for end := shortestBody; end < len(body); end++ {
		if _, isWhole := payloadOf(body[:end]); isWhole {
			return body[:end]
		}
	}
	return body
}
