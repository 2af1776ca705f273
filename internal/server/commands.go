package server

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"time"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/printable"
	"github.com/relicario-vault/relicario/internal/server/datadir"
	"github.com/relicario-vault/relicario/internal/ticket"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A request is one command from a key that has proved itself.
type request struct {
	conn       *conn
	key        vaultfmt.PublicKey
	stream     io.ReadWriter
	protocolV2 bool
	log        *slog.Logger
	// paid is set once the client is owed an acknowledgement.
	paid func()
}

func (r *request) finish() {
	if r.paid != nil {
		r.paid()
	}
}

// spawn runs work beside the command.
func (r *request) spawn(work func()) {
	go func() {
		defer contain(r.conn)
		work()
	}()
}

// run carries out a command line, which no shell ever sees. Its error is for the client.
func (s *Server) run(ctx context.Context, req *request, line string) error {
	if rest, ok := strings.CutPrefix(line, "git "); ok {
		line = "git-" + rest
	}
	verb, argument, _ := strings.Cut(strings.TrimSpace(line), " ")
	switch words := strings.Fields(argument); {
	case verb == "git-upload-pack":
		return s.withVault(ctx, req, "fetch", argument, s.fetch)
	case verb == "git-receive-pack":
		return s.withVault(ctx, req, "push", argument, s.push)
	case verb == "redeem" && len(words) == 2:
		return s.redeem(ctx, req, words[0], words[1])
	case verb == "relicario-clock" && len(words) == 0:
		_, err := fmt.Fprintln(req.stream, time.Now().Unix())
		return err
	case verb == "whoami" && len(words) == 0:
		_, err := fmt.Fprintln(req.stream, req.key.OpenSSH(), req.key.Fingerprint())
		return err
	}
	// An invite may be pasted in place of the verb, so little of it is logged.
	req.log.Warn("command refused", "verb", printable.Clip(verb, 20))
	return failure.Usage.Errorf("there is no shell here; this server takes git fetch and push, \"redeem INVITE NAME\" and \"whoami\"")
}

// vaultName reads git's argument: 'name', '/name' or '/name.git'.
func vaultName(argument string) string {
	name := strings.TrimSuffix(strings.TrimPrefix(strings.Trim(argument, `'" `), "/"), "/")
	return strings.TrimSuffix(name, ".git")
}

func (s *Server) withVault(ctx context.Context, req *request, action, argument string,
	serve func(context.Context, *request, datadir.Vault) error,
) error {
	name, answerAt := vaultName(argument), time.Now().Add(denialDelay)
	req.log = req.log.With("vault", printable.Clip(name, 80))
	vault, err := s.access.check(req.key, name)
	if err != nil {
		req.log.Warn("access denied", "action", action, "reason", err)
		time.Sleep(time.Until(answerAt))
		return errDenied(req.key)
	}
	req.conn.reached(vault)
	return serve(ctx, req, vault)
}

// errDenied reads the same whatever the reason, so a stranger learns nothing.
func errDenied(key vaultfmt.PublicKey) error {
	return failure.Refused.Errorf("access denied: the vault does not exist, or the key %s is not enrolled in it or is revoked\n"+
		"If ssh offered the wrong key, choose one with: ssh -i KEY -o IdentitiesOnly=yes", key.Fingerprint())
}

var errInternal = errors.New("the server could not carry this out; try again, and if it repeats, ask the operator to read the log")

func (s *Server) fetch(ctx context.Context, req *request, vault datadir.Vault) error {
	req.log.Info("fetch allowed")
	cmd := vault.Repo().UploadPack(ctx, req.protocolV2)
	var stderr firstBytes
	cmd.Stderr = &stderr
	// With the stream as Stdin, Wait would wait for the client to close it. As
	// Stdout, Wait would give up on a slow client once git has ended.
	stdin, inErr := cmd.StdinPipe()
	stdout, outErr := cmd.StdoutPipe()
	err := errors.Join(inErr, outErr)
	if err == nil {
		err = cmd.Start()
	}
	if err == nil {
		req.spawn(func() {
			defer stdin.Close()
			_, _ = io.Copy(stdin, req.stream)
		})
		_, err = io.Copy(req.stream, stdout)
		_ = stdout.Close()
		err = errors.Join(err, cmd.Wait())
	}
	if err != nil {
		req.log.Warn("fetch failed", "error", err, "git", stderr.String())
		return errInternal
	}
	return nil
}

func (s *Server) redeem(ctx context.Context, req *request, code, name string) error {
	invite, err := ticket.ParseInvite(code)
	if err == nil {
		err = ticket.CheckVaultName(name)
	}
	if err == nil && s.access.operatorRevoked(req.key) {
		err = errDenied(req.key)
	}
	if err == nil {
		_, err = s.data.Redeem(ctx, invite, name, req.key)
	}
	if err != nil {
		req.log.Warn("invite refused", "reason", printable.Clip(err.Error(), 60))
		if failure.Failed.Is(err) && !errors.Is(err, datadir.ErrNameTaken) {
			req.log.Error("cannot create a vault", "error", err)
			return errInternal
		}
		return err
	}
	req.log.Info("vault created", "vault", name)
	_, err = fmt.Fprintln(req.stream, URL(invite.Address, name))
	return err
}

// URL is what git clones.
func URL(address, vault string) string { return "ssh://git@" + address + "/" + vault }

// firstBytes keeps the start of what git says, for the log.
type firstBytes struct{ kept []byte }

func (b *firstBytes) Write(p []byte) (int, error) {
	b.kept = append(b.kept, p[:min(len(p), 1024-len(b.kept))]...)
	return len(p), nil
}

func (b *firstBytes) String() string { return printable.Line(strings.TrimSpace(string(b.kept))) }
