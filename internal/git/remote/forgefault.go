//go:build !js

package remote

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// said ends the helper, and returns its words and the host's without any password.
func (h *helper) said() string {
	h.wait()
	said := tidy(h.stderr.String())
	if password := h.forge.location.password; password != "" {
		said = strings.ReplaceAll(said, password, "PASSWORD")
	}
	return regexp.MustCompile(`://[^/\s]*@`).ReplaceAllString(said, "://")
}

// failed explains a broken exchange.
func (h *helper) failed(cause error) error {
	if err := h.ration.overrun(); err != nil {
		return err
	}
	err := h.explain(h.said(), cause)
	if failure.Unreachable.Is(err) || isLoginError(err) {
		h.forge.fault = err
	}
	return err
}

// explain goes by git's words, since its exit code is the same for every fault.
func (h *helper) explain(said string, cause error) error {
	host := h.forge.location.Host
	status := httpStatusIn(said)
	switch {
	case h.timedOut.Load():
		return failure.Unreachable.Errorf("cannot reach the server at %s: %w", host, errSilent)
	case strings.Contains(said, ownServerPrefix) && strings.Contains(said, "' not found"):
		return failure.Usage.Errorf("the server says: %s", said)
	case containsAny(said, "could not read Username", "could not read Password", "unable to get password"):
		return failure.Refused.Wrap(loginError{advice.Say("%s wants a login, and git has none for it", host).With(transport.UseCredentialHelper).Err()})
	case status == "401", strings.Contains(said, "Authentication failed"):
		return failure.Refused.Wrap(loginError{advice.Say("%s does not take the password or token that git gave it: %s", host, said).With(transport.GiveNewToken).Err()})
	case containsAny(said, "certificate verification failed", "SSL certificate", "certificate subject name", "certificate verify failed"):
		untrusted := failure.Corrupt.Errorf("the server at %s was sent nothing, since %w; someone may be in between\n%s", host, transport.ErrCertificate, said)
		return transport.TrustAuthority.For(untrusted)
	case status == "413":
		return failure.Refused.Errorf("%w for %s: %s", transport.ErrTooLarge, host, said)
	case status == "408", status == "429", strings.HasPrefix(status, "5"), strings.Contains(said, "CONNECT"):
		// These pass, or come from a proxy.
	case strings.HasPrefix(status, "4"), containsAny(said, "' not found", "remote error:"):
		return failure.Refused.Errorf("the server says: %s", said)
	}
	return failure.Unreachable.Errorf("cannot reach the server at %s: %s", host, cmp.Or(said, printable.Clip(fmt.Sprint(cause), 300)))
}

// httpStatusIn finds the status of a request that git says has failed.
func httpStatusIn(said string) string {
	match := regexp.MustCompile(`(?:returned error:|RPC failed; HTTP) (\d{3})\b`).FindStringSubmatch(said)
	if match == nil {
		return ""
	}
	return match[1]
}
