package githttp

import (
	"strings"
	"testing"
)

func TestPageURL(t *testing.T) {
	for text, want := range map[string]string{
		"https://App.Example.com:443":                     "https://app.example.com/",
		"https://example.com/relicario/":                  "https://example.com/relicario/",
		"http://127.0.0.1:8080":                           "http://127.0.0.1:8080/",
		"http://example.com":                              "",
		"example.com":                                     "",
		"javascript:alert(1)":                             "",
		"https://trusted.example@example.com":             "",
		"https://example.com/#/items":                     "",
		"https://example.com/?a":                          "",
		"https://ex\u0430mple.com":                        "",
		"https://ex%D0%B0mple.com":                        "",
		"https://example.com/\x1b[2K":                     "",
		"https://example.com/" + strings.Repeat("a", 200): "",
	} {
		if got, err := PageURL(text); got != want || (err == nil) != (want != "") {
			t.Errorf("PageURL(%q) = %q, %v; want %q", text, got, err, want)
		}
	}
}
