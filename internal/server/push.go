package server

import (
	"context"
	"errors"
	"io"
	"slices"
	"sync/atomic"
	"time"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/printable"
	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/internal/server/datadir"
	"github.com/relicario-vault/relicario/internal/server/prereceive"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A push is one run of git receive-pack. In order:
//
//  1. git takes the objects into quarantine, with no lock held;
//  2. the hook judges them, still with no lock held;
//  3. the vault is locked, and found unchanged; from here on, git is not interrupted;
//  4. git moves the objects and the ref, while its answer is held back;
//  5. the folders are synced, and keys that lost access lose their connections;
//  6. the lock is released, and the client gets the answer.
//
// A crash before 4 changes nothing. One after it leaves the old tip or the new,
// and no acknowledgement.
type push struct {
	*Server
	req      *request
	vault    datadir.Vault
	started  time.Time
	output   *spool
	lock     *safefile.Lock
	received atomic.Int64
	// cutOff is why the client's input was cut short, if it was.
	cutOff atomic.Pointer[error]
}

var errNoHook = errors.New("push refused: the server's pre-receive hook is missing or damaged; ask the operator to restart the server")

func (s *Server) push(ctx context.Context, req *request, vault datadir.Vault) error {
	if !s.startPush() {
		return failure.Unreachable.Errorf("the server is stopping; push again when it is back")
	}
	defer s.pushes.Done()
	p := &push{Server: s, req: req, vault: vault, started: time.Now(), output: newSpool()}
	if err := p.checkHook(); err != nil {
		return err
	}
	delivered := make(chan struct{})
	req.spawn(func() {
		defer close(delivered)
		p.output.drainTo(req.stream)
	})
	defer func() {
		p.output.close()
		<-delivered
	}()
	return p.receive(ctx)
}

func (p *push) checkHook() error {
	if err := p.hook.Check(); err != nil {
		p.req.log.Error("push refused", "reason", "the hook is unusable; a restart writes it again", "error", err)
		return errNoHook
	}
	return nil
}

func (p *push) receive(ctx context.Context) error {
	gitCtx, stopGit := context.WithCancel(context.WithoutCancel(ctx))
	defer stopGit()
	shield := context.AfterFunc(ctx, stopGit)
	defer shield()
	// No upload lasts a day.
	p.vault.Repo().DropQuarantines(p.started.Add(-24 * time.Hour))
	cmd, stdin, err := p.vault.Repo().ReceivePack(gitCtx, p.data.HooksDir(), p.limits.MaxPushSize)
	var stderr firstBytes
	cmd.Stdout, cmd.Stderr = p.output, &stderr
	var link *prereceive.Link
	if err == nil {
		link, err = prereceive.Start(cmd)
	}
	if err != nil {
		p.req.log.Error("cannot start git", "error", err)
		return errInternal
	}
	p.req.spawn(func() { p.feed(stdin) })
	defer func() { p.lock.Release() }()

	hangUp := context.AfterFunc(ctx, link.Close)
	verdict, judged := p.confer(ctx, link)
	confirmed := verdict.Accepted() && hangUp() && shield()
	if confirmed {
		p.req.paid = p.req.conn.owe()
		p.output.hold()
		p.vault.Repo().DropStaleLocks(verdict.Branch)
		link.Confirm()
	} else {
		hangUp()
		p.lock.Release()
		p.lock = nil
	}
	link.Close()
	gitErr := cmd.Wait()
	if confirmed {
		return p.store(verdict)
	}
	if cause := p.cutOff.Load(); cause != nil {
		return *cause
	}
	// A client with nothing to push sends a lone flush packet.
	if !judged && (gitErr != nil || p.received.Load() > int64(len("0000"))) {
		p.req.log.Warn("push refused", "reason", "git or the hook failed before a verdict", "error", gitErr, "git", stderr.String())
	}
	if gitErr != nil {
		return errInternal
	}
	return nil
}

// feed passes the client's bytes to git, up to the push limit.
func (p *push) feed(git io.WriteCloser) {
	defer git.Close()
	buffer := make([]byte, 64<<10)
	for {
		n, readErr := p.req.stream.Read(buffer)
		var err error
		if p.received.Add(int64(n)) > p.limits.MaxPushSize {
			p.req.log.Warn("push refused", "reason", "it is larger than --max-push-size")
			err = failure.Refused.Errorf("push refused: it is larger than this server's limit of %d bytes; "+
				"push fewer commits at a time, or ask the operator to raise --max-push-size", p.limits.MaxPushSize)
		} else if n > 0 {
			// An upload can take minutes, and the hook must still be there when it ends.
			err = p.checkHook()
		}
		if err != nil {
			p.cutOff.Store(&err)
			_ = git.Close()
			// A client that cannot finish writing never reads why.
			_, _ = io.Copy(io.Discard, p.req.stream)
			return
		}
		if _, err := git.Write(buffer[:n]); err != nil || readErr != nil {
			return
		}
	}
}

// confer gets the hook's verdict. If it comes back accepted, the vault is locked.
func (p *push) confer(ctx context.Context, link *prereceive.Link) (verdict prereceive.Verdict, judged bool) {
	if !link.AwaitHook() {
		return prereceive.Verdict{}, false
	}
	terms := prereceive.Terms{Revoked: p.access.operator.current()}
	verdict, err := link.Judge(terms)
	switch r := verdict.Refusal; {
	case err != nil:
		return prereceive.Verdict{}, false
	case r != nil:
		p.req.log.Warn("push refused", "rule", r.Rule, "commit", r.Commit, "signer", r.Signer,
			"path", printable.Clip(r.Path, 300), "cause", printable.Clip(r.Cause, 600))
	case verdict.Fault != "":
		p.req.log.Error("push refused", "reason", printable.Clip(verdict.Fault, 600))
	default:
		if err := p.takeTurn(ctx, terms, verdict); err != nil {
			p.req.log.Warn("push refused", "reason", err)
			link.Deny(err)
			return prereceive.Verdict{}, true
		}
	}
	return verdict, true
}

// takeTurn locks the vault, and checks that what the verdict rests on still holds.
func (p *push) takeTurn(ctx context.Context, terms prereceive.Terms, verdict prereceive.Verdict) (err error) {
	if p.lock, err = p.vault.Lock(ctx); err != nil {
		return errDenied(p.req.key)
	}
	if vault, err := p.access.check(p.req.key, p.vault.Name); err != nil || vault != p.vault {
		return errDenied(p.req.key)
	}
	if policy, err := p.access.load(p.vault); err != nil || policy.tip.Commit != verdict.From {
		return errors.New("another push arrived first; run git pull --rebase -S, then push again")
	}
	if !slices.EqualFunc(terms.Revoked, p.access.operator.current(), func(a, b vaultfmt.Revocation) bool { return a.Key == b.Key && a.At == b.At }) {
		return errors.New("the operator's list of revoked keys changed meanwhile; push again")
	}
	return nil
}

// store runs once git has ended, and lets its answer go if the push is on disk.
func (p *push) store(verdict prereceive.Verdict) error {
	err := p.vault.Repo().SyncPush(verdict.Branch, p.started)
	policy, loadErr := p.access.load(p.vault)
	p.sweep()
	if err := errors.Join(err, loadErr); err != nil {
		p.req.log.Error("push not acknowledged", "error", err)
		return errInternal
	}
	if policy.tip.Commit == verdict.Tip {
		p.req.log.Info("push accepted", "branch", printable.Line(verdict.Branch), "tip", verdict.Tip.String(), "commits", verdict.Commits)
	} else {
		p.req.log.Error("push failed", "reason", "the rules passed it, but git did not move the branch", "tip", verdict.Tip.String())
	}
	p.output.resume()
	return nil
}
