package web

import (
	"crypto/rand"
	"crypto/sha256"
	"io"
	"net/http"
	"strings"
	"sync"
	"time"
)

// TokenLife is how long an address that nobody has opened stays good.
const TokenLife = 10 * time.Minute

// A gate exchanges one-time tokens for credentials. A credential is no cookie, which every port of this host would be sent.
type gate struct {
	// Both are keyed by hashes, so that the time of a lookup tells nothing.
	tokens, credentials sync.Map
}

type unusedToken struct {
	// expires is by the wall clock, since a timer stands still while the machine is suspended.
	expires time.Time
	spent   chan struct{}
}

// newToken also returns a channel that is closed once the token was used, or has expired.
func (g *gate) newToken() (string, <-chan struct{}) {
	token := rand.Text()
	hash := sha256.Sum256([]byte(token))
	unused := unusedToken{time.Now().Add(TokenLife).Round(0), make(chan struct{})}
	g.tokens.Store(hash, unused)
	time.AfterFunc(TokenLife, func() { g.spend(hash) })
	return token, unused.spent
}

// spend reports whether the token was good until now.
func (g *gate) spend(hash [sha256.Size]byte) bool {
	stored, _ := g.tokens.LoadAndDelete(hash)
	unused, isKnown := stored.(unusedToken)
	if !isKnown {
		return false
	}
	close(unused.spent)
	return time.Now().Before(unused.expires)
}

func bearer(r *http.Request) [sha256.Size]byte {
	return sha256.Sum256([]byte(strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")))
}

func (g *gate) enter(w http.ResponseWriter, r *http.Request) {
	if !g.spend(bearer(r)) {
		http.Error(w, "This address has been used, or has expired.", http.StatusUnauthorized)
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
