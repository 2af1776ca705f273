//go:build !js

package remote

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"strconv"
	"sync"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// An sshHost tries the routes to a host until one is let in: the device key, the user's own ssh, and the keys that our
// own client finds. Each has a login of its own, since a host allows few tries and a forge takes the first key that it knows.
type sshHost struct {
	run      launcher
	location Location
	login    Login
	target   sshTarget
	verifier *hostVerifier
	// program returns nil if the user has no ssh.
	program func() *sshProgram
	// isOurs is set once the host has greeted as a Relicario server, which knows device keys alone.
	isOurs bool
	// foundNoWay and lacksAlgorithm say why our own client did not get through, where ssh might.
	foundNoWay, lacksAlgorithm bool

	untried []route
	// link is open by route.
	link  *Remote
	route route
	// fault is why the host cannot be had at all. It spares a second wait, or a second question.
	fault error
}

func dial(ctx context.Context, l Location, login Login) (_ *Remote, err error) {
	h := &sshHost{run: launcher{ctx, login.mayAsk}, location: l, login: login}
	h.program = sync.OnceValue(func() *sshProgram { return findSSH(h.run, login.sshCommand, l) })
	target, askSSH := plainTarget(l)
	if askSSH || login.sshCommand != "" || login.route == byUsersSSH {
		target = h.program().resolve(target)
		if err := h.checkNoProxySkipped(target); err != nil {
			return nil, err
		}
	}
	h.target = target
	if h.verifier, err = login.verifier(target); err != nil {
		return nil, err
	}
	h.untried = h.routes()
	if err := h.tryRoutes(nil, func(*Remote) error { return nil }); err != nil {
		return nil, err
	}
	if h.isOurs {
		login.noteRoute(byDeviceKey)
		return h.link, nil
	}
	r := &Remote{path: l.Path, isForeign: true, start: h.start, close: func() { h.link.close() }}
	r.provesOther = sync.OnceValue(h.greetsAsOther)
	r.afterFirstPush = func(branch string) { r.pointHead(branch, login) }
	return r, nil
}

// routes puts first the one that worked last. Our own client goes ahead of ssh while the host's key is to be checked.
func (h *sshHost) routes() []route {
	isSettled := h.verifier.isPinned && h.login.Fingerprint == ""
	switch {
	case h.login.route == byUsersKeys:
		return []route{byUsersKeys, byUsersSSH}
	case h.login.route == byUsersSSH && isSettled && h.program() != nil && h.program().settings != nil:
		return []route{byUsersSSH, byDeviceKey, byUsersKeys}
	}
	return []route{byDeviceKey, byUsersSSH, byUsersKeys}
}

// tryRoutes goes on after a fault, if any, until use succeeds on a route. That route's link then replaces the present one.
func (h *sshHost) tryRoutes(fault error, use func(*Remote) error) error {
	for len(h.untried) > 0 {
		next := h.untried[0]
		h.untried = h.untried[1:]
		if fault != nil && !h.mayHelp(next, fault) || next == byUsersSSH && h.program() == nil {
			continue
		}
		link, err := h.open(next)
		if err != nil {
			fault = h.moreTelling(fault, err, next)
			continue
		}
		if err := use(link); err != nil {
			link.close()
			fault = h.moreTelling(fault, err, next)
			continue
		}
		if h.link != nil {
			h.link.close()
		}
		h.link = link
		h.route = next
		return nil
	}
	return fault
}

func (h *sshHost) open(way route) (*Remote, error) {
	switch way {
	case byUsersSSH:
		return h.program().open(h.verifier)
	case byDeviceKey:
		return h.dialShared()
	}
	l, err := h.logIn(true)
	if err != nil {
		return nil, err
	}
	return h.unshared(l), nil
}

// mayHelp reports whether a route is worth trying after a fault.
func (h *sshHost) mayHelp(next route, fault error) bool {
	switch {
	case !failure.Unreachable.Is(fault):
		return failure.Refused.Is(fault) && !h.isOurs && !errors.Is(fault, transport.ErrDenied)
	case next == byUsersSSH:
		// A host that our client has reached before is just down.
		isNew := !h.verifier.isPinned || h.login.Fingerprint != ""
		return h.lacksAlgorithm || h.foundNoWay && (isNew || h.login.route == byUsersSSH)
	default:
		// Our client has just reached the host, so the fault lies with the user's ssh or its settings.
		return h.route == byUsersSSH && h.verifier.passed && !h.foundNoWay
	}
}

// moreTelling picks the fault to report. What a host says to a key that it knows tells more than that it knows none.
func (h *sshHost) moreTelling(old, next error, way route) error {
	switch {
	case old == nil, failure.Corrupt.Is(next):
		return next
	case isLoginError(next) && way == byUsersSSH && isLoginError(old):
		return failure.Refused.Errorf("%s, and %w", h.deviceKeyRefusal(), next)
	case isLoginError(old) && !isLoginError(next) && (way == byUsersSSH || failure.Refused.Is(next)):
		return next
	case failure.Unreachable.Is(old) && failure.Refused.Is(next):
		return next
	}
	return old
}

func (h *sshHost) start(asked call) (c *command, err error) {
	if h.fault != nil {
		return nil, h.fault
	}
	if asked.verb != uploadPack && asked.verb != receivePack {
		return h.link.start(asked)
	}
	use := func(link *Remote) (err error) {
		c, err = startGreeted(link, asked)
		return err
	}
	err = use(h.link)
	if err != nil {
		// Before its first command, the user's ssh has not tried to log in.
		if isLoginError(err) && h.login.route != byUsersSSH {
			err = failure.Refused.Errorf("%s, and %w", h.deviceKeyRefusal(), err)
		}
		err = h.tryRoutes(err, use)
	}
	if err != nil {
		if !failure.Refused.Is(err) || isLoginError(err) {
			h.fault = err
		}
		return nil, err
	}
	h.login.noteRoute(h.route)
	return c, nil
}

// startGreeted returns a git program only once that has begun its list of refs.
func startGreeted(link *Remote, asked call) (*command, error) {
	c, err := link.start(asked)
	if err != nil {
		return nil, err
	}
	out := bufio.NewReader(c.out)
	c.out = out
	start, err := out.Peek(len("0000"))
	length, lengthErr := strconv.ParseUint(string(start), 16, 16)
	if err == nil && lengthErr == nil && length >= uint64(len("0000ERR ")) {
		start, err = out.Peek(len("0000ERR "))
	}
	isRefusal := err == nil && string(start[4:]) == "ERR "
	if err == nil && lengthErr == nil && !isRefusal {
		return c, nil
	}
	// Some hosts refuse in a packet, or in plain words on the wrong stream.
	if isRefusal {
		_, _ = out.Discard(len("0000ERR "))
	}
	_ = c.in.Close()
	words, _ := io.ReadAll(io.LimitReader(out, 1<<10))
	code := c.finish()
	c.wait = func() int { return code }
	if len(words) > 0 {
		_, _ = c.stderr.Write(append([]byte("\n"), words...))
		c.wait = func() int { return max(code, 1) }
	}
	return nil, c.failed(cmp.Or(err, io.ErrUnexpectedEOF))
}
