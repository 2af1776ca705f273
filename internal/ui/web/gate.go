package web

import (
	"crypto/rand"
	"crypto/sha256"
	"io"
	"net/http"
	"strings"
	"sync"
)

// A gate exchanges one-time tokens for credentials. A credential is no cookie, which every port of this host would be sent.
type gate struct {
	// Both sets hold hashes, so that the time of a lookup tells nothing.
	tokens, credentials sync.Map
}

func (g *gate) newToken() string {
	token := rand.Text()
	g.tokens.Store(sha256.Sum256([]byte(token)), true)
	return token
}

func bearer(r *http.Request) [sha256.Size]byte {
	return sha256.Sum256([]byte(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")))
}

func (g *gate) enter(w http.ResponseWriter, r *http.Request) {
	if _, isGood := g.tokens.LoadAndDelete(bearer(r)); !isGood {
		http.Error(w, "This address has been used.", http.StatusUnauthorized)
		return
	}
	credential := rand.Text()
	g.credentials.Store(sha256.Sum256([]byte(credential)), true)
	_, _ = io.WriteString(w, credential) // A page that has left wants no answer.
}

func (g *gate) admit(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, isGood := g.credentials.Load(bearer(r)); !isGood {
			http.Error(w, "This page was not let in.", http.StatusUnauthorized)
			return
		}
		next.ServeHTTP(w, r)
	})
}
