package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"
	"golang.org/x/crypto/ssh"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/cluster"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/internal/server/archive"
	"github.com/relicario-vault/relicario/internal/server/datadir"
	"github.com/relicario-vault/relicario/internal/server/store"
	"github.com/relicario-vault/relicario/internal/terminal"
)

func backupCommand() *cobra.Command {
	return storeFlags(&cobra.Command{
		Use:     "backup FILE",
		Short:   "Write the whole server, with its host key, to a new file or to - for a pipe, while it runs",
		Example: "  relicario-server backup relicario-2026-05-04.tar",
		Args:    cobra.ExactArgs(1),
		RunE:    onStore(openStore, backUp),
	})
}

func backUp(cmd *cobra.Command, args []string, s store.Store) (err error) {
	ctx, stop := untilSignal(cmd.Context())
	defer stop()
	var copied tally
	write := func(w io.Writer) error { return archive.Write(ctx, w, copied.of(s.Dump)) }
	switch path := args[0]; {
	case path != "-":
		if err = safefile.CreateStreamed(path, write, 0o600); errors.Is(err, fs.ErrExist) {
			return fmt.Errorf("%s exists, and was left as it is; name a new file", path)
		}
	case terminal.Is(os.Stdout):
		return failure.Usage.Errorf("a backup is not for the terminal; name a file, or send it into a pipe")
	default:
		err = write(cmd.OutOrStdout())
		// Standard output is taken, so --json goes beside it.
		cmd.SetOut(cmd.ErrOrStderr())
	}
	if err != nil {
		return fmt.Errorf("no backup was made: %w", err)
	}
	return cli.Print(cmd, copied, func(io.Writer) {
		cli.Notef(cmd, "Backed up %s.\nThe backup holds the private host key: whoever has it can pose as this server.", copied)
	})
}

func restoreCommand() *cobra.Command {
	return storeFlags(&cobra.Command{
		Use:     "restore FILE",
		Short:   "Fill a new data folder or database from a backup, or from - for a pipe",
		Example: "  relicario-server restore relicario-2026-05-04.tar --data /srv/relicario",
		Args:    cobra.ExactArgs(1),
		RunE:    restore,
	})
}

func restore(cmd *cobra.Command, args []string) error {
	in := cmd.InOrStdin()
	if args[0] != "-" {
		file, err := os.Open(args[0])
		if errors.Is(err, fs.ErrNotExist) {
			return failure.NotFound.Errorf("there is no file %s", args[0])
		}
		if err != nil {
			return err
		}
		defer file.Close()
		in = file
	} else if terminal.Is(os.Stdin) {
		return failure.Usage.Errorf("name the backup's file, or send it in through a pipe")
	}
	path, err := dataPath(cmd)
	if err != nil {
		return err
	}
	var copied tally
	backup, err := archive.NewReader(in)
	if err == nil {
		copied, err = fill(cmd.Context(), flag(cmd, "postgres"), path, backup.Dump)
	}
	if err != nil {
		return fmt.Errorf("nothing was restored: %w", err)
	}
	return cli.Print(cmd, copied, func(io.Writer) {
		cli.Notef(cmd, "Restored %s into %s, as of %s.\n"+
			"Clients need no new host key, but look for the server at %s.\n\n"+
			"What happened after the backup is undone, revocations too:\n"+
			"  - A device that is ahead says that the server was rewound. relicario sync --repair pushes back what was lost.\n"+
			"    Until then, a device or member that was revoked since gets in again.\n"+
			"  - Repeat your own changes: revoked add, vault create, vault remove and vault quota.",
			copied, copied.Into, cli.Time(backup.CreatedAt.Unix()), copied.Address)
	})
}

// fill loads a source into the database at url, or without one into the data folder at path.
func fill(ctx context.Context, url, path string, source store.Source) (copied tally, err error) {
	ctx, stop := untilSignal(ctx)
	defer stop()
	var target store.Store
	if url != "" {
		target, _, err = cluster.Prepare(ctx, url, path)
	} else {
		target, _, err = datadir.Prepare(path)
	}
	if err != nil {
		return copied, err
	}
	defer target.Close()
	copied.Into = target.Location()
	// Load would replace the list, and so let those keys in again.
	if revoked, _ := target.Revocations(ctx); len(revoked) > 0 {
		return copied, fmt.Errorf("%s already has revoked keys, and was left as it is; name a new data folder or database", copied.Into)
	}
	err = target.Load(ctx, copied.of(source))
	return copied, err
}

// untilSignal lets a long copy clear its temporary files away. A second signal ends the process at once.
func untilSignal(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, stop := signal.NotifyContext(ctx, syscall.SIGTERM, os.Interrupt)
	context.AfterFunc(ctx, stop)
	return ctx, stop
}

// A tally is a store.Sink that counts what it passes on.
type tally struct {
	Vaults      int    `json:"vaults"`
	Removed     int    `json:"removed"`
	Invites     int    `json:"invites"`
	Revoked     int    `json:"revoked"`
	Address     string `json:"address"`
	Fingerprint string `json:"fingerprint"`
	Into        string `json:"into,omitzero"`
	next        store.Sink
}

func (t *tally) of(source store.Source) store.Source {
	return func(ctx context.Context, sink store.Sink) error {
		t.next = sink
		return source(ctx, t)
	}
}

func (t *tally) Begin(ctx context.Context, g store.Globals) error {
	key, err := ssh.ParsePrivateKey(g.HostKey)
	if err != nil {
		return fmt.Errorf("the host key is unusable: %w; put it back from a backup", err)
	}
	t.Invites, t.Revoked, t.Address, t.Fingerprint = len(g.Invites), len(g.Revoked), g.Address, ssh.FingerprintSHA256(key.PublicKey())
	return t.next.Begin(ctx, g)
}

func (t *tally) Add(ctx context.Context, s store.Snapshot) error {
	if s.RemovedAt.IsZero() {
		t.Vaults++
	} else {
		t.Removed++
	}
	return t.next.Add(ctx, s)
}

func (t tally) String() string {
	return fmt.Sprintf("%s, %s, %s and %s", cli.Count(t.Vaults, "vault"), cli.Count(t.Removed, "removed vault"),
		cli.Count(t.Invites, "invite"), cli.Count(t.Revoked, "revoked key"))
}
