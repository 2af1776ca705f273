package ticket

import (
	"slices"
	"strings"
	"testing"
)

func TestFindPicksCodesOutOfPastedText(t *testing.T) {
	code := Enrolment{Name: "personal", URL: "ssh://git@example.com/personal"}.Code()
	other := Join{Name: "acme"}.Code()
	for text, want := range map[string][]string{
		code:                                    {code},
		"relicario clone " + code + " work":     {code},
		"Here: “" + code + "”. See you":         {code},
		"> " + code[:60] + "\r\n> " + code[60:]: {code},
		code[:9] + "\u200b" + code[9:]:          {code},
		strings.ToUpper(code) + " and " + other: {code, other},
		code[:70] + ".":                         {code[:70]},
		"ssh://git@example.com/personal":        nil,
	} {
		if got := Find(text); !slices.Equal(got, want) {
			t.Errorf("Find(%q) = %q, want %q", text, got, want)
		}
	}
}
