package main

import (
	"strings"

	"github.com/spf13/pflag"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/server/webapp"
)

// webAppFlags say where the phone's app may come from.
type webAppFlags struct {
	origins []string
	dir     string
	// app is what check read from dir.
	app *webapp.App
}

func (f *webAppFlags) bind(flags *pflag.FlagSet) {
	flags.StringSliceVar(&f.origins, "http-origin", nil, "let the phone's app from this `ORIGIN`, such as https://app.example.com, reach the HTTP server; may be repeated")
	flags.StringVar(&f.dir, "web-app", "", "also serve the phone's app from this `folder`; whoever controls this server can then read the vaults that are opened in it")
}

func (f *webAppFlags) check(servesHTTP bool) (err error) {
	if !servesHTTP && (len(f.origins) > 0 || f.dir != "") {
		return failure.Usage.Errorf("--http-origin and --web-app go with --http HOST:PORT")
	}
	for i, origin := range f.origins {
		if f.origins[i], err = checkOrigin("--http-origin", strings.TrimSpace(origin)); err != nil {
			return err
		}
	}
	if f.dir == "" {
		return nil
	}
	if f.app, err = webapp.Load(f.dir); err != nil {
		return failure.Usage.Errorf("--web-app: %w; name the unchanged web-app folder of a release, or one that scripts/build-app has made", err)
	}
	return nil
}
