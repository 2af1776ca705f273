package main

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"net"
	"os"
	"os/signal"
	"strconv"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/crypto/ssh"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore/gitcmd"
	"github.com/relicario-vault/relicario/internal/server"
	"github.com/relicario-vault/relicario/internal/server/datadir"
	"github.com/relicario-vault/relicario/internal/shellword"
)

type serveOptions struct {
	data            dataFlag
	listen, address string
	limits          server.Limits
}

func serveCommand() *cobra.Command {
	o := serveOptions{limits: server.DefaultLimits()}
	cmd := &cobra.Command{
		Use:     "serve",
		Short:   "Run the server",
		Example: "  relicario-server serve --listen :2222 --address vault.example.com:2222",
		Args:    cobra.NoArgs,
		RunE:    func(cmd *cobra.Command, _ []string) error { return o.run(cmd) },
	}
	flags := cmd.Flags()
	flags.StringVar(&o.listen, "listen", datadir.DefaultAddress, "the `HOST:PORT` to listen on")
	flags.StringVar(&o.address, "address", "", "the `HOST:PORT` that invites carry, where clients reach the server by another name")
	flags.Var((*cli.Size)(&o.limits.MaxPushSize), "max-push-size", "refuse a larger push")
	flags.IntVar(&o.limits.MaxConnections, "max-connections", o.limits.MaxConnections, "the most connections at once")
	flags.DurationVar(&o.limits.HandshakeTimeout, "handshake-timeout", o.limits.HandshakeTimeout, "how long a client may take to log in")
	flags.DurationVar(&o.limits.IdleTimeout, "idle-timeout", o.limits.IdleTimeout, "how long a connection may be silent")
	flags.DurationVar(&o.limits.ShutdownTimeout, "shutdown-timeout", o.limits.ShutdownTimeout, "how long running pushes get after SIGTERM")
	return o.data.addTo(cmd)
}

func (o *serveOptions) run(cmd *cobra.Command) error {
	if l := o.limits; l.MaxConnections < 1 || min(l.HandshakeTimeout, l.IdleTimeout, l.ShutdownTimeout) <= 0 {
		return failure.Usage.Errorf("--max-connections and the timeouts must be above zero")
	}
	if o.address != "" {
		if err := checkAddress(o.address); err != nil {
			return err
		}
	}
	gitVersion, err := gitcmd.CheckVersion()
	if err != nil {
		return err
	}
	data, err := o.data.prepare(cmd)
	if err != nil {
		return err
	}
	claim, err := data.Claim()
	if err != nil {
		return err
	}
	defer claim.Release()
	log := slog.New(slog.NewTextHandler(cmd.ErrOrStderr(), nil))
	if cli.WantsJSON(cmd) {
		log = slog.New(slog.NewJSONHandler(cmd.ErrOrStderr(), nil))
	}
	srv, err := server.New(data, o.limits, log)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGTERM, os.Interrupt)
	defer stop()
	// A second signal ends the process at once.
	context.AfterFunc(ctx, stop)
	listener, err := new(net.ListenConfig).Listen(ctx, "tcp", o.listen)
	if err != nil {
		return fmt.Errorf("%w; choose another address with --listen HOST:PORT", err)
	}
	defer listener.Close()
	if err := o.announce(cmd, data, listener.Addr().(*net.TCPAddr)); err != nil {
		return err
	}
	log.Info("serving", "listen", listener.Addr().String(), "git", gitVersion)
	srv.Serve(ctx, listener)
	return nil
}

func (o *serveOptions) announce(cmd *cobra.Command, data datadir.Dir, listening *net.TCPAddr) error {
	address := cmp.Or(o.address, listening.String())
	if host, err := os.Hostname(); o.address == "" && listening.IP.IsUnspecified() && err == nil {
		address = net.JoinHostPort(host, strconv.Itoa(listening.Port))
	}
	hostKey, err := data.HostKey()
	if err != nil {
		return err
	}
	if err := data.SetAddress(address); err != nil {
		return err
	}
	info := struct {
		Listen      string `json:"listen"`
		Address     string `json:"address"`
		Fingerprint string `json:"fingerprint"`
		Data        string `json:"data"`
	}{listening.String(), address, ssh.FingerprintSHA256(hostKey.PublicKey()), data.Path}
	return cli.Print(cmd, info, func(w io.Writer) {
		fmt.Fprintf(w, "Listening on %s\nHost key     %s\nData folder  %s\n", info.Listen, info.Fingerprint, info.Data)
		if address != info.Listen {
			fmt.Fprintf(w, "Invites name %s (set that with --address)\n", address)
		} else if listening.IP.IsLoopback() {
			fmt.Fprintf(w, "Only this machine can connect. To serve others, add --listen :%d\n", listening.Port)
		}
		next := "relicario-server invite"
		if cmd.Flags().Changed("data") {
			next += " --data " + shellword.Quote(data.Path)
		}
		fmt.Fprintf(w, "\nNext, in another terminal, invite someone to create a vault:\n  %s\n", next)
	})
}

func checkAddress(address string) error {
	host, port, err := net.SplitHostPort(address)
	if n, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil || n == 0 || !validHost(host) {
		return failure.Usage.Errorf("--address %q is not HOST:PORT; give one such as vault.example.com:2222", address)
	}
	return nil
}

func validHost(host string) bool {
	return host != "" && host[0] != '-' && strings.Trim(strings.ToLower(host), "abcdefghijklmnopqrstuvwxyz0123456789.:_-") == ""
}
