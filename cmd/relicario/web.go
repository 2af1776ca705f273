package main

import (
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/device/webbrowser"
	"github.com/relicario-vault/relicario/internal/ui/web"
	"github.com/relicario-vault/relicario/internal/ui/web/api"
)

type webOptions struct {
	listen    string
	noOpen    bool
	lockAfter time.Duration
}

func (o *webOptions) bind(b *binding) {
	b.StringVar(&o.listen, "listen", "127.0.0.1:0", "serve on this loopback `host:port`; port 0 is any free one")
	b.BoolVar(&o.noOpen, "no-open", false, "only print the address, and open no browser")
	b.DurationVar(&o.lockAfter, "lock-after", 0, "lock after this long without use, or never with 0; overrides the setting "+uiLockSetting)
}

func webCommand() *command {
	o := new(webOptions)
	return newCommand("web", "Use the vaults in your browser", "relicario web\nrelicario web --listen 127.0.0.1:8420 --no-open", cobra.NoArgs, o.run).with(o)
}

func (o *webOptions) run(r *run) (err error) {
	if o.lockAfter < 0 {
		return failure.Usage.Errorf("--lock-after cannot be negative; give a time such as 5m, or 0 for never")
	}
	if !r.cmd.Flags().Changed("lock-after") {
		o.lockAfter, err = r.savedUILock()
		if err != nil {
			return err
		}
	}
	interrupted, stop := signal.NotifyContext(r.cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	server, err := web.Listen(interrupted, o.listen)
	if err != nil {
		return err
	}
	engine := api.New(r.cmd.Context(), api.Options{Session: r.session, LockAfter: o.lockAfter, Poll: defaultPoll, Version: r.cmd.Root().Version})
	defer engine.Close()
	address := server.NewAddress()
	if err := emitLine(r, map[string]string{"url": address}, address); err != nil {
		return err
	}
	if !o.noOpen {
		go func() {
			if err := webbrowser.Open(address); err != nil {
				r.notef("%v", err)
			}
		}()
	}
	return server.Serve(interrupted, engine)
}
