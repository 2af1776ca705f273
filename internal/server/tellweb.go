package server

import (
	"context"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/git/githttp"
	"github.com/relicario-vault/relicario/internal/server/store"
)

// web is how a browser reaches the server. Front may be nil.
func (front *HTTPFront) web() githttp.Web {
	if front == nil {
		return githttp.Web{}
	}
	web := githttp.Web{URL: front.Origin}
	if front.App != nil {
		web.App = front.Origin + "/"
	}
	return web
}

// tellWeb lets a device that comes over SSH invite a phone, which cannot.
func (s *Server) tellWeb(_ context.Context, req *request, _ store.Vault) error {
	return json.MarshalWrite(req.stream, s.web)
}
