package main

import (
	"cmp"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/gitcmd"
	"github.com/relicario-vault/relicario/internal/git/githttp"
	"github.com/relicario-vault/relicario/internal/server"
	"github.com/relicario-vault/relicario/internal/server/postgres"
	"github.com/relicario-vault/relicario/internal/server/store"
	"github.com/relicario-vault/relicario/internal/ui/cli"
)

type serveOptions struct {
	storeOptions
	listen, address                string
	http, httpURL, tlsCert, tlsKey string
	behindProxy                    bool
	metrics, auditLog              string
	cairn, cairnDomain             string
	limits                         server.Limits
	hooks                          hookFlags
	webApp                         webAppFlags
	// gitVersion is what check found.
	gitVersion string
}

func serveCommand() *cobra.Command {
	o := serveOptions{limits: server.DefaultLimits()}
	cmd := &cobra.Command{
		Use:   "serve",
		Short: "Run the server",
		Example: "  relicario-server serve --listen :2222 --address vault.example.com:2222\n" +
			"  relicario-server serve --http :443 --http-url https://vault.example.com --tls-cert chain.pem --tls-key key.pem",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := o.check(); err != nil {
				return err
			}
			if err := o.hooks.check(cmd); err != nil {
				return err
			}
			if o.postgres != "" {
				if err := postgres.CheckSessions(cmd.Context(), o.postgres); err != nil {
					return err
				}
			}
			return onStore(o.prepareStore, o.run)(cmd, args)
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&o.listen, "listen", store.DefaultAddress, "the `HOST:PORT` to listen on for SSH")
	flags.StringVar(&o.address, "address", "", "the `HOST:PORT` that invites carry, where clients reach the server by another name")
	flags.StringVar(&o.http, "http", "", "also serve git's smart HTTP on this `HOST:PORT`")
	flags.StringVar(&o.httpURL, "http-url", "", "the `URL` by which clients know the HTTP server, such as https://vault.example.com")
	flags.StringVar(&o.tlsCert, "tls-cert", "", "the PEM `file` with the certificate chain for --http and --cairn")
	flags.StringVar(&o.tlsKey, "tls-key", "", "the PEM `file` with its key")
	flags.BoolVar(&o.behindProxy, "behind-proxy", false, "allow --http without TLS, and believe X-Forwarded-For")
	flags.StringVar(&o.cairn, "cairn", "", "also run a Cairn node, over HTTPS on this `HOST:PORT`")
	flags.StringVar(&o.cairnDomain, "cairn-domain", "", "the `name` by which others reach the node, with a :PORT unless that is 443; it cannot change later")
	flags.StringVar(&o.metrics, "metrics", "", "serve /healthz, /readyz and /metrics on this `HOST:PORT`")
	flags.StringVar(&o.auditLog, "audit-log", "", "the `file` of who fetched, pushed or was refused (default audit.jsonl in the data folder)")
	flags.Var((*cli.Size)(&o.limits.MaxPushSize), "max-push-size", "refuse a larger push")
	quota := flags.VarPF((*cli.Size)(&o.limits.Quota), "quota", "", "the most that each vault may hold, with its history (default: no limit)")
	quota.DefValue = ""
	flags.Var((*cli.Size)(&o.limits.CacheSize), "cache-size", "with --postgres, drop unused vaults from the cache beyond this size")
	flags.IntVar(&o.limits.OrgsPerVault, "orgs-per-vault", 0, "how many orgs the owner of a vault may start beside it, without an invite (default: none)")
	flags.IntVar(&o.limits.MaxConnections, "max-connections", o.limits.MaxConnections, "the most connections at once")
	flags.IntVar(&o.limits.FailuresPerMinute, "failures-per-minute", o.limits.FailuresPerMinute, "how many failed attempts of one address are answered")
	flags.DurationVar(&o.limits.HandshakeTimeout, "handshake-timeout", o.limits.HandshakeTimeout, "how long a client may take to log in")
	flags.DurationVar(&o.limits.IdleTimeout, "idle-timeout", o.limits.IdleTimeout, "how long a connection may be silent")
	flags.DurationVar(&o.limits.ShutdownTimeout, "shutdown-timeout", o.limits.ShutdownTimeout, "how long running pushes get after SIGTERM")
	o.hooks.bind(flags)
	o.webApp.bind(flags)
	return o.bind(cmd)
}

func (o *serveOptions) check() (err error) {
	switch l, hasTLS := o.limits, o.tlsCert != "" || o.tlsKey != ""; {
	case min(l.MaxConnections, l.FailuresPerMinute) < 1 || min(l.HandshakeTimeout, l.IdleTimeout, l.ShutdownTimeout) <= 0:
		return failure.Usage.Errorf("--max-connections, --failures-per-minute and the timeouts must be above zero")
	case l.OrgsPerVault < 0:
		return failure.Usage.Errorf("--orgs-per-vault must be 0 or more")
	case o.http == "" && (hasTLS && o.cairn == "" || o.behindProxy || o.httpURL != ""):
		return failure.Usage.Errorf("--tls-cert, --tls-key, --behind-proxy and --http-url go with --http HOST:PORT")
	case o.http != "" && (o.tlsCert == "" || o.tlsKey == "") && (hasTLS || !o.behindProxy):
		return failure.Usage.Errorf("--http needs both --tls-cert and --tls-key, or --behind-proxy if a proxy in front does the TLS")
	case o.httpURL != "":
		if o.httpURL, err = checkOrigin("--http-url", o.httpURL); err != nil {
			return err
		}
	}
	if err := o.webApp.check(o.http != ""); err != nil {
		return err
	}
	if err := o.checkCairn(); err != nil {
		return err
	}
	if o.address != "" {
		if err := checkAddress(o.address); err != nil {
			return err
		}
	}
	o.gitVersion, err = gitcmd.CheckVersion()
	return err
}

func (o *serveOptions) run(cmd *cobra.Command, _ []string, record store.Store) error {
	claim, err := record.Claim()
	if err != nil {
		return err
	}
	defer claim.Release()
	log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
	if cli.WantsJSON(cmd) {
		log = slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), nil))
	}
	folder, err := o.dataPath()
	if err != nil {
		return err
	}
	srv, err := server.New(cmd.Context(), record, o.limits, log, cmp.Or(o.auditLog, filepath.Join(folder, "audit.jsonl")))
	if err != nil {
		return err
	}
	if err := srv.Subscribe(cmd.Context(), o.hooks.config); err != nil {
		return err
	}
	ctx, stop := untilSignal(cmd.Context())
	defer stop()

	listener, err := listen("--listen", o.listen)
	if err != nil {
		return err
	}
	defer listener.Close()
	news := announcement{Listen: listener.Addr().String(), Address: cmp.Or(o.address, publicAddress(listener))}
	front, err := o.httpFront(log)
	if err != nil {
		return err
	} else if front != nil {
		news.HTTPListen = front.Listener.Addr().String()
		news.HTTPURL = front.Origin
		news.HTTPOrigins = front.PageOrigins
		if front.App != nil {
			news.WebApp = front.Origin + "/"
			news.WebAppHash = front.App.Hash()
		}
	}
	if o.metrics != "" {
		monitored, err := listen("--metrics", o.metrics)
		if err != nil {
			return err
		}
		monitor := &http.Server{Handler: srv.Monitor(), ReadTimeout: 10 * time.Second, WriteTimeout: 10 * time.Second, MaxHeaderBytes: 16 << 10}
		defer monitor.Close()
		go func() { _ = monitor.Serve(monitored) }()
		news.Metrics = monitored.Addr().String()
	}
	stopCairn, err := o.startCairn(cmd, record, srv, log, &news)
	if err != nil {
		return err
	}
	defer stopCairn()
	if err := news.publish(cmd, record, o.storeOptions, folder); err != nil {
		return err
	}
	log.Info("serving", "listen", news.Listen, "git", o.gitVersion)
	srv.Serve(ctx, listener, front)
	return nil
}

func listen(flag, address string) (net.Listener, error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with %s HOST:PORT", err, flag)
	}
	return listener, nil
}

// httpFront is nil without --http.
func (o *serveOptions) httpFront(log *slog.Logger) (front *server.HTTPFront, err error) {
	if o.http == "" {
		return nil, nil
	}
	front, scheme := &server.HTTPFront{Origin: o.httpURL, BehindProxy: o.behindProxy, PageOrigins: o.webApp.origins, App: o.webApp.app}, "http://"
	if o.tlsCert != "" {
		scheme = "https://"
		if front.TLS, err = server.LoadTLS(o.tlsCert, o.tlsKey, log); err != nil {
			return nil, err
		}
	}
	if front.Listener, err = listen("--http", o.http); err != nil || front.Origin != "" {
		return front, err
	}
	host, port, _ := net.SplitHostPort(publicAddress(front.Listener))
	named, _, _ := net.SplitHostPort(o.http)
	if o.address != "" {
		host, _, _ = net.SplitHostPort(o.address)
	} else if named != "" && net.ParseIP(named) == nil {
		host = named
	}
	front.Origin, err = githttp.Origin(scheme + net.JoinHostPort(host, port))
	return front, err
}
