package remote

import (
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/internal/failure"
)

func TestHTTPLocations(t *testing.T) {
	for text, want := range map[string]string{
		"https://vault.test/mine":           "https://vault.test/mine",
		"HTTPS://Vault.Test:443/mine.git/":  "https://vault.test/mine",
		"https://[::1]:8443/mine":           "https://[::1]:8443/mine",
		"http://localhost:8080/mine":        "http://localhost:8080/mine",
		"http://127.0.0.2/mine":             "http://127.0.0.2/mine",
		"http://vault.test/mine":            "",
		"http://localhost.vault.test/mine":  "",
		"https://vault.test":                "",
		"https://vault.test/team/mine":      "",
		"https://vault.test/..":             "",
		"https://vault.test/mine?hunter2":   "",
		"https://vault.test/mine#hunter2":   "",
		"https://ana:hunter2@vault.test/a":  "",
		"https://ana:hunter2@vault.test/\n": "",
	} {
		l, err := ParseLocation(text)
		if l.URL != want || want == "" && (!failure.Usage.Is(err) || strings.Contains(err.Error(), "hunter2")) {
			t.Errorf("%q gives %q, %v; want %q", text, l.URL, err, want)
		}
	}
}
