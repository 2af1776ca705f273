package server

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"strings"
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/git/githttp"
	"github.com/relicario-vault/relicario/internal/git/ticket"
	"github.com/relicario-vault/relicario/internal/server/store"
)

// run carries out a command line, which no shell ever sees. Its error is for the client.
func (s *Server) run(ctx context.Context, req *request, line string) error {
	if rest, ok := strings.CutPrefix(line, "git "); ok {
		line = "git-" + rest
	}
	verb, argument, _ := strings.Cut(strings.TrimSpace(line), " ")
	switch words := strings.Fields(argument); {
	case verb == "git-upload-pack":
		return s.withVault(ctx, req, "fetch", vaultName(argument), s.fetch)
	case verb == "git-receive-pack":
		return s.withVault(ctx, req, "push", vaultName(argument), s.push)
	case verb == "relicario-watch":
		return s.withVault(ctx, req, "watch", vaultName(argument), s.watch)
	case verb == "relicario-cairn":
		return s.withVault(ctx, req, "cairn", vaultName(argument), s.logInToCairn)
	case verb == githttp.StartOrgRoute:
		return s.withVault(ctx, req, "start org", vaultName(argument), s.startOrg)
	case verb == githttp.WebRoute:
		return s.withVault(ctx, req, "web", vaultName(argument), s.tellWeb)
	case verb == "relicario-mend":
		return s.mend(ctx, req, vaultName(argument))
	case verb == githttp.TurnRoute && len(words) == 2 && s.turnCommand(words[1]) != nil:
		return s.withVault(ctx, req, "turn", vaultName(words[0]), s.turnCommand(words[1]))
	case verb == githttp.MailboxRoute && len(words) == 2 && s.mailboxCommand(words[1]) != nil:
		call, err := readMailboxCall(req, words[1])
		if err != nil {
			return err
		}
		return s.mailboxCommand(words[1])(ctx, req, vaultName(words[0]), call)
	case verb == "redeem" && len(words) == 2:
		return s.redeem(ctx, req, words[0], words[1])
	case verb == "relicario-clock" && len(words) == 0:
		return tellTime(req)
	case verb == "whoami" && len(words) == 0:
		_, err := fmt.Fprintln(req.stream, req.key.OpenSSH(), req.key.Fingerprint())
		return err
	}
	// An invite may be pasted in place of the verb, so little of it is logged.
	req.conn.log.Warn("command refused", "key", req.key.Fingerprint(), "verb", printable.Clip(verb, 20))
	return failure.Usage.Errorf(githttp.NoShellText + "; this server takes git fetch and push, \"redeem INVITE NAME\" and \"whoami\"")
}

// vaultName reads git's argument: 'name', '/name' or '/name.git'.
func vaultName(argument string) string {
	name := strings.TrimSuffix(strings.TrimPrefix(strings.Trim(argument, `'" `), "/"), "/")
	return strings.TrimSuffix(name, ".git")
}

// serveVault is a command on a vault that the key was let into.
type serveVault func(context.Context, *request, store.Vault) error

// withVault is the access check for every command that needs a sound vault.
func (s *Server) withVault(ctx context.Context, req *request, action, name string, serve serveVault) error {
	req.log = req.log.With("vault", printable.Clip(name, 80))
	vault, open, err := s.access.check(ctx, req.key, name)
	if err != nil {
		return s.refuse(ctx, req, action, vault, err)
	}
	req.vault = open
	req.conn.reached(open)
	return serve(ctx, req, vault)
}

// refuse answers a failed access check. Only a key that the vault knows hears of damage.
func (s *Server) refuse(ctx context.Context, req *request, action string, vault store.Vault, cause error) error {
	switch {
	case store.IsDamage(cause) && vault.Knows(req.key):
		// The key may be a revoked one.
		s.turnAway(ctx, req, vaultDamaged, "action", action, "error", cause)
		return explainDamage(vault, cause)
	case failure.Unreachable.Is(cause):
		s.note(req.log, unavailable, "action", action, "error", cause)
		return errUnavailable
	}
	s.turnAway(ctx, req, accessDenied, "action", action, "reason", cause)
	return req.denial()
}

func tellTime(req *request) error {
	_, err := fmt.Fprintln(req.stream, time.Now().Unix())
	return err
}

var errUnavailable = failure.Unreachable.Errorf("the server cannot reach its database or disk, so it cannot tell who has access; try again later")

// denial reads the same whatever the reason, so a stranger learns nothing.
func (r *request) denial() error {
	hint := "\nIf ssh offered the wrong key, choose one with: ssh -i KEY -o IdentitiesOnly=yes"
	if r.stateless {
		hint = ""
	}
	return failure.Refused.Errorf("access denied: the vault does not exist, or the key %s is not enrolled in it or is revoked%s", r.key.Fingerprint(), hint)
}

var errInternal = errors.New("the server could not carry this out; try again, and if it repeats, ask the operator to read the log")

func (s *Server) fetch(ctx context.Context, req *request, vault store.Vault) error {
	s.note(req.log, fetchAllowed)
	cmd := vault.Repo().UploadPack(ctx, req.protocolV2)
	stderr := firstBytes{limit: maxGitError}
	cmd.Stderr = &stderr
	if err := runOnStream(cmd, req, s.newFlow(ctx, req, vault)); err != nil {
		s.note(req.log, fetchFailed, "error", err, "git", stderr.String())
		return s.diagnose(ctx, req.log, vault, errInternal)
	}
	return nil
}

// runOnStream joins git to the client through pipes. With the stream as Stdin, Wait would wait
// for the client to close it. As Stdout, Wait would give up on a slow client once git has ended.
func runOnStream(cmd *exec.Cmd, req *request, sent *flow) error {
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return err
	}
	req.spawn(func() {
		defer stdin.Close()
		_, _ = io.Copy(stdin, req.stream)
	})
	_, err = io.Copy(io.MultiWriter(req.stream, sent), stdout)
	_ = stdout.Close()
	return errors.Join(err, cmd.Wait())
}

func (s *Server) redeem(ctx context.Context, req *request, code, name string) error {
	invite, err := ticket.ParseInvite(code)
	if err == nil {
		err = ticket.CheckVaultName(name)
	}
	if err == nil {
		if err = s.access.operator.check(ctx, req.key); errors.Is(err, errOperatorRevoked) {
			err = req.denial()
		}
	}
	if err == nil {
		_, err = s.store.Redeem(ctx, store.HashOf(invite), name, req.key)
	}
	switch {
	case failure.Unreachable.Is(err):
		s.note(req.log, unavailable, "action", "redeem", "error", err)
		return errUnavailable
	case failure.Failed.Is(err) && !errors.Is(err, store.ErrNameTaken):
		s.note(req.log, inviteRefused, "error", err)
		return errInternal
	case err != nil:
		s.turnAway(ctx, req, inviteRefused, "reason", printable.Clip(err.Error(), 60))
		return err
	}
	s.note(req.log, vaultCreated, "vault", name)
	_, err = fmt.Fprintln(req.stream, URL(invite.Address, name))
	return err
}

// URL is what git clones. The address is HOST:PORT, or an origin for HTTP.
func URL(address, vault string) string {
	if !strings.Contains(address, "://") {
		address = "ssh://git@" + address
	}
	return address + "/" + vault
}

// maxGitError is how much of git's complaint is logged.
const maxGitError = 1024

// firstBytes keeps the start of what git says.
type firstBytes struct {
	limit int
	kept  []byte
}

func (b *firstBytes) Write(p []byte) (int, error) {
	b.kept = append(b.kept, p[:min(len(p), b.limit-len(b.kept))]...)
	return len(p), nil
}

func (b *firstBytes) String() string { return printable.Line(strings.TrimSpace(string(b.kept))) }
