package web

import (
	"net"
	"net/http"
	"net/netip"

	"github.com/relicario-vault/relicario/internal/base/failure"
)

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

// loopbackOnly looks no name up, since the answer could be any address.
func loopbackOnly(address string) (string, error) {
	host, port, err := net.SplitHostPort(address)
	if host == "localhost" {
		host = "127.0.0.1"
	}
	ip, notAnIP := netip.ParseAddr(host)
	if err != nil || notAnIP != nil || !ip.IsLoopback() {
		return "", failure.Usage.Errorf("the web UI serves this machine alone, and %q is no loopback address; give one such as 127.0.0.1:8420", address)
	}
	return net.JoinHostPort(host, port), nil
}

// guard keeps out other sites, also one whose name was pointed at this machine.
func (s *Server) guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("Cache-Control", "no-store")
		header.Set("X-Content-Type-Options", "nosniff")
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
