//go:build !js

package remote

import (
	"cmp"
	"context"
	"io"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// A forge is another git host over HTTPS. Git's own remote helper makes the requests, and so brings the user's
// credential helpers, proxy, authorities and headers. It is never given the device key or a token.
type forge struct {
	// Remote turns down all that only a Relicario server does.
	*Remote
	run      launcher
	location Location
	login    Login
	// objects is the folder of the vault's objects.
	objects string
	// fault is why the host cannot be had at all. It spares a second wait, or a second question.
	fault error
}

// openForge connects with the first fetch or push.
func openForge(ctx context.Context, l Location, login Login, objects string) *forge {
	refuse := func(asked call) (*command, error) { return nil, errOnlyGit(asked) }
	return &forge{
		Remote:   &Remote{start: refuse, close: func() {}, provesOther: func() bool { return true }},
		run:      launcher{ctx, login.mayAsk},
		location: l,
		login:    login,
		objects:  objects,
	}
}

// Fetch implements transport.Remote.
func (f *forge) Fetch(branch string, have []gitstore.ID, receive func(pack io.Reader) error) (transport.Tip, error) {
	h, err := f.startHelper(limitAllocation)
	if err != nil {
		return transport.Tip{}, err
	}
	defer h.end()
	refs, err := h.greet()
	if err != nil {
		return transport.Tip{}, err
	}
	f.login.noteRoute(byUsersGit)
	tip, err := pickBranch(refs, branch)
	if err != nil || tip.Commit.IsZero() || slices.Contains(have, tip.Commit) || receive == nil {
		return tip, err
	}
	if h.speaksVersion2 {
		return tip, h.fetchStreamed(tip, have, receive)
	}
	return tip, h.fetchWhole(tip, have, receive)
}

// Push has git pack the commits from the vault's own folder. Git names the tip that it has just
// listed as the one to replace, so the host refuses the push if another came in between.
func (f *forge) Push(_ gitstore.Objects, branch string, from, to gitstore.ID, _ func(done, total int)) error {
	h, err := f.startHelper("GIT_OBJECT_DIRECTORY="+f.objects, "GIT_NO_REPLACE_OBJECTS=1")
	if err != nil {
		return err
	}
	defer h.end()
	refs, err := h.list("list for-push")
	if err != nil {
		return err
	}
	f.login.noteRoute(byUsersGit)
	if tip, err := pickBranch(refs, branch); err != nil || tip.Commit != from {
		return cmp.Or(err, transport.ErrMoved)
	}
	return h.push(branch, to)
}

func (h *helper) push(branch string, to gitstore.ID) error {
	report, err := h.transfer("push " + to.String() + ":" + branch)
	// Git may say ok for a branch that it has only sent, so its exit code counts too.
	if h.end() == 0 && slices.Contains(report, "ok "+branch) {
		return nil
	}
	for _, line := range report {
		reason, isError := strings.CutPrefix(line, "error "+branch+" ")
		// A request that fails leaves git without the host's report.
		if isError && reason != "expecting report" && httpStatusIn(h.said()) == "" {
			return adviseOnDamage(failure.Refused.Errorf("the server refused the push: %s", strings.TrimSpace(h.said()+"\n"+printable.Line(reason))))
		}
	}
	return h.failed(cmp.Or(err, io.ErrUnexpectedEOF))
}
