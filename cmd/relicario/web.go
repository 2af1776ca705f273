package main

import (
	"bufio"
	"context"
	"errors"
	"os"
	"os/signal"
	"sync"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/device/clipboard"
	"github.com/relicario-vault/relicario/internal/device/terminal"
	"github.com/relicario-vault/relicario/internal/device/webbrowser"
	"github.com/relicario-vault/relicario/internal/ui/tui"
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
	if r.globals.vault != "" {
		return failure.Usage.Errorf("the web UI shows every vault of this device; leave out --vault, and choose one in the page")
	}
	if !r.cmd.Flags().Changed("lock-after") {
		o.lockAfter, err = r.savedUILock()
		if err != nil {
			return err
		}
	}
	interrupted, stop := signal.NotifyContext(r.cmd.Context(), endingSignals()...)
	defer stop()
	server, err := web.Listen(interrupted, o.listen)
	if err != nil {
		return err
	}
	r.becomeEndless()
	engine := api.New(r.cmd.Context(), api.Options{
		Session: r.session, LockAfter: o.lockAfter, Poll: defaultPoll, Version: r.cmd.Root().Version,
		LockMark: r.machine.LockMark, Copy: copyForPage, WebApp: r.savedWebApp, SaveWebApp: r.saveWebApp,
	})
	var announcing sync.WaitGroup
	failed, fail := context.WithCancelCause(interrupted)
	announcing.Go(func() { fail(o.announce(failed, r, server)) })
	err = server.Serve(failed, engine)
	if interrupted.Err() == nil && err == nil {
		err = context.Cause(failed)
	}
	// A second Ctrl+C does not wait for the last changes to be sent.
	stop()
	announcing.Wait()
	engine.Close()
	r.noteUnsent()
	return err
}

// endingSignals include a closed terminal's, unless nohup has said otherwise.
func endingSignals() []os.Signal {
	if signal.Ignored(syscall.SIGHUP) {
		return []os.Signal{os.Interrupt, syscall.SIGTERM}
	}
	return []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP}
}

func copyForPage(ctx context.Context, text string) (clearNow func(), err error) {
	return clipboard.CopyToDesktop(ctx, text, clipboard.DefaultClearAfter)
}

// announce prints an address, and another for each line of standard input, until ctx ends.
func (o *webOptions) announce(ctx context.Context, r *run, server *web.Server) error {
	var opening sync.WaitGroup
	defer opening.Wait()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	entered := make(chan struct{})
	go awaitEnter(entered)
	for isFirst := true; ; isFirst = false {
		address, spent := server.NewAddress()
		if err := emitLine(r, map[string]string{"url": address}, address); err != nil {
			return err
		}
		if isFirst {
			o.explain(r)
		}
		if !o.noOpen && (isFirst || terminal.Is(os.Stdin)) {
			opening.Go(func() {
				if err := webbrowser.OpenSecret(ctx, address, spent); err != nil {
					r.notef("%v", err)
				}
			})
		}
		select {
		case <-ctx.Done():
			return nil
		case <-entered:
		}
	}
}

func (o *webOptions) explain(r *run) {
	lead := "Your browser is opening this address; if it does not, paste it there."
	if o.noOpen {
		lead = "Open this address in a browser on this machine."
	}
	r.notef("%s It works once, within %s.", lead, tui.DurationText(web.TokenLife))
	if o.lockAfter > 0 {
		r.notef("The page locks after %s without use, and at relicario lock.", tui.DurationText(o.lockAfter))
	}
	if r.globals.noSync {
		r.notef("Changes stay on this device until you sync.")
	}
	r.notef("Leave this running. Press Enter for a new address, or Ctrl+C to stop.")
}

// awaitEnter reports each line of standard input, until that ends.
func awaitEnter(entered chan<- struct{}) {
	// A read by a job in the background then fails, where it would have stopped the process.
	signal.Ignore(syscall.SIGTTIN)
	input := bufio.NewReader(os.Stdin)
	for {
		switch _, err := input.ReadString('\n'); {
		case err == nil:
			entered <- struct{}{}
		case errors.Is(err, syscall.EIO):
			time.Sleep(time.Second)
		default:
			return
		}
	}
}

// noteUnsent names each vault that has changes which its server lacks.
func (r *run) noteUnsent() {
	infos, _ := r.session.Vaults() // The page has shown a home that cannot be listed.
	for _, info := range infos {
		remote, _ := r.machine.RemoteURL(info.Name)
		if remote != "" && info.State.Verified.Commit != info.State.Synced.Commit {
			r.notef("Changes to %q are saved on this device, and not yet on its server. To send them, run: relicario sync --all", info.Name)
		}
	}
}
