package remote

import (
	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/git/githttp"
)

const (
	webVerb = githttp.WebRoute
	// maxWebJSON has room for both addresses, and for what a later release adds.
	maxWebJSON = 4 << 10
)

// WebAddresses implements transport.WebHost.
func (r *Remote) WebAddresses() (origin, app string) {
	said, err := r.askOwnServer(call{verb: webVerb, path: r.path}, struct{}{}, maxWebJSON)
	var web githttp.Web
	if err != nil || json.Unmarshal(said, &web) != nil {
		return "", ""
	}
	// An address that is refused comes back empty.
	origin, _ = githttp.WebOrigin(web.URL)
	app, _ = githttp.PageURL(web.App)
	return origin, app
}
