//go:build !js

package remote

import (
	"strings"
	"testing"

	"github.com/relicario-vault/relicario/internal/base/failure"
)

func TestHTTPLocations(t *testing.T) {
	for text, want := range map[string]string{
		"https://vault.test/mine":                             "https://vault.test/mine",
		"HTTPS://Vault.Test:443/mine.git/":                    "https://vault.test/mine",
		"https://[::1]:8443/mine":                             "https://[::1]:8443/mine",
		"http://localhost:8080/mine":                          "http://localhost:8080/mine",
		"http://127.0.0.2/mine":                               "http://127.0.0.2/mine",
		"http://vault.test/mine":                              "",
		"http://localhost.vault.test/mine":                    "",
		"https://vault.test":                                  "",
		"https://forge.test/ana/mine.git/":                    "https://forge.test/ana/mine.git",
		"https://ana@forge.test/mine.git":                     "https://ana@forge.test/mine.git",
		"https://hunter2hunter2hunter2hunter2@forge.test/a/b": "",
		"https://forge.test/ana/../mine":                      "",
		"https://-forge.test/ana/mine":                        "",
		"https://vault.test/..":                               "",
		"https://vault.test/mine?hunter2":                     "",
		"https://vault.test/mine#hunter2":                     "",
		"https://ana:hunter2@vault.test/a":                    "",
		"https://ana:hunter2@vault.test/\n":                   "",
	} {
		l, err := ParseLocation(text)
		if l.URL != want || want == "" && (!failure.Usage.Is(err) || strings.Contains(err.Error(), "hunter2")) {
			t.Errorf("%q gives %q, %v; want %q", text, l.URL, err, want)
		}
	}
}

func TestAnSSHPasswordIsRefusedOnlyInANewAddress(t *testing.T) {
	for _, text := range []string{"ssh://ana:hunter2@nas.test/vault", "ssh://ana:hunter2@nas.test"} {
		if _, err := (Dialer{}).Locate(text); !failure.Usage.Is(err) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q gives %v", text, err)
		}
	}
	if _, err := (Dialer{}).Locate("ssh://ana@[::1]:22/a:b@c"); err != nil {
		t.Error(err)
	}
	if _, err := ParseLocation("ssh://ana:hunter2@nas.test/vault"); err != nil {
		t.Errorf("a stored address: %v", err)
	}
}
