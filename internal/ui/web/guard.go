package web

import (
	"net"
	"net/http"
	"net/netip"
	"strconv"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/failure"
)

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; " +
	"worker-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// loopbackOnly looks no name up, since the answer could be any address.
func loopbackOnly(address string) (string, error) {
	host, port, err := net.SplitHostPort(address)
	if err != nil {
		return "", failure.Usage.Errorf("%q is no host and port; give both, such as 127.0.0.1:8420", address)
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return "", failure.Usage.Errorf("%q is no port; give a number up to 65535, or 0 for any free one", port)
	}
	if host == "localhost" {
		host = "127.0.0.1"
	}
	if ip, err := netip.ParseAddr(host); err != nil || !ip.IsLoopback() || ip.Zone() != "" {
		return "", failure.Usage.Errorf("the web UI serves this machine alone, and %q is no loopback address; give one such as 127.0.0.1:8420", address)
	}
	return net.JoinHostPort(host, port), nil
}

// hostOf spells an address as a browser does in Host and Origin, which is without the default port.
func hostOf(address net.Addr) string { return strings.TrimSuffix(address.String(), ":80") }

// guard keeps out other sites, also one whose name was pointed at this machine.
func (s *Server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("Cache-Control", "no-store")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("X-Frame-Options", "DENY")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("Cross-Origin-Opener-Policy", "same-origin")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		origin := r.Header.Get("Origin")
		// A browser names no origin when it loads a page or its files.
		isPlainLoad := origin == "" && r.Method == http.MethodGet
		if r.Host != s.host || origin != "http://"+s.host && !isPlainLoad {
			http.Error(w, "Open the address that relicario web has printed.", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}
