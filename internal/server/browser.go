package server

import (
	"net/http"
	"slices"
	"strconv"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/git/githttp"
)

const (
	allowedHeaders = "Authorization, Content-Type, Git-Protocol, " + githttp.PermitHeader
	exposedHeaders = "Date, " + githttp.CodeHeader + ", " + githttp.MessageHeader
	// preflightSeconds is the longest that Chromium keeps a preflight's answer. Each request is checked again anyway.
	preflightSeconds = "7200"
	// appPiece is how much of a file must get out within the idle timeout.
	appPiece = 64 << 10
)

// answerBrowser serves the app's files and preflights, and refuses a page of an origin that was not named.
// It reports whether that was the whole answer. Otherwise it has let the page read what the routes will say.
func (front *HTTPFront) answerBrowser(x *exchange) bool {
	// A server that lets no page in ignores Origin, which other programs send too. A page's preflight then fails.
	if front.App == nil && len(front.PageOrigins) == 0 {
		return false
	}
	if front.serveApp(x) {
		return true
	}
	header := x.Header()
	header.Set("Vary", "Origin")
	origin := x.request.Header.Get("Origin")
	if origin == "" {
		return false
	}
	isOwnApp := front.App != nil && origin == front.Origin
	if !isOwnApp && !slices.Contains(front.PageOrigins, origin) {
		x.fail(http.StatusForbidden, failure.Refused.Errorf("this server takes no requests from pages of %s; its operator can allow them with serve --http-origin",
			printable.Clip(origin, 200)))
		return true
	}
	header.Set("Access-Control-Allow-Origin", origin)
	if x.request.Method != http.MethodOptions {
		header.Set("Access-Control-Expose-Headers", exposedHeaders)
		return false
	}
	header.Set("Access-Control-Allow-Methods", "GET, POST")
	header.Set("Access-Control-Allow-Headers", allowedHeaders)
	header.Set("Access-Control-Max-Age", preflightSeconds)
	x.answer(http.StatusOK, nil)
	return true
}

func (front *HTTPFront) serveApp(x *exchange) bool {
	if front.App == nil {
		return false
	}
	status, body := front.App.Answer(x.request, x.Header())
	if status == 0 {
		return false
	}
	x.Header().Set("Content-Length", strconv.Itoa(len(body)))
	x.WriteHeader(status)
	for piece := range slices.Chunk(body, appPiece) {
		if _, err := x.Write(piece); err != nil {
			break
		}
	}
	return true
}

// isFromBrowser goes by a header that only browsers send, or else by an origin that answerBrowser has let in.
func (x *exchange) isFromBrowser() bool {
	return x.request.Header.Get("Sec-Fetch-Site") != "" || x.Header().Get("Access-Control-Allow-Origin") != ""
}
