//go:build !js

package remote

import (
	"errors"
	"io"

	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// A webHost is at https://HOST/NAME, which a Relicario server may have as well as another git host.
// It starts with the route that worked last, and takes the other if the host wants another kind of login.
type webHost struct {
	// Remote is ours, or else the forge's, which turns down what only a Relicario server does.
	*Remote
	ours     *Remote
	forge    *forge
	switched bool
}

func newWebHost(ours *Remote, f *forge) *webHost {
	w := &webHost{Remote: ours, ours: ours, forge: f}
	if f.login.route == byUsersGit {
		w.Remote = f.Remote
	}
	return w
}

// try runs use on the present route, and once on the other.
func (w *webHost) try(use func(transport.Remote) error) error {
	err := w.tryPresent(use)
	if w.switched || !isLoginError(err) {
		return err
	}
	w.switched = true
	if w.Remote == w.ours {
		w.Remote = w.forge.Remote
		return w.tryPresent(use)
	}
	w.Remote = w.ours
	ourErr := w.tryPresent(use)
	if !isLoginError(ourErr) {
		return ourErr
	}
	w.Remote = w.forge.Remote
	return err
}

func (w *webHost) tryPresent(use func(transport.Remote) error) error {
	if w.Remote != w.ours {
		return use(w.forge)
	}
	err := use(w.ours)
	if err == nil || errors.Is(err, transport.ErrMoved) {
		w.forge.login.noteRoute(byDeviceKey)
	}
	return err
}

// Fetch implements transport.Remote.
func (w *webHost) Fetch(branch string, have []gitstore.ID, receive func(pack io.Reader) error) (tip transport.Tip, err error) {
	err = w.try(func(r transport.Remote) (err error) {
		tip, err = r.Fetch(branch, have, receive)
		return err
	})
	return tip, err
}

// Push implements transport.Remote.
func (w *webHost) Push(objects gitstore.Objects, branch string, from, to gitstore.ID, progress func(done, total int)) error {
	return w.try(func(r transport.Remote) error { return r.Push(objects, branch, from, to, progress) })
}

// Close implements transport.Remote.
func (w *webHost) Close() { w.ours.Close() }
