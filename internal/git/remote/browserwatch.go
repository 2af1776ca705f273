//go:build js

package remote

import (
	"context"
	"fmt"
	"syscall/js"
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
)

const (
	// maxWatches is half of the six connections that a browser makes to a host in HTTP/1.1, for all tabs together.
	// A page is not told whether another origin speaks HTTP/2.
	maxWatches = 3
	// lookInterval is how often a watch that has no connection of its own asks for the tip.
	lookInterval = 10 * time.Second
)

// A browserRemote leaves connections free for fetches and pushes, however many vaults are watched.
type browserRemote struct {
	*Remote
	host *httpHost
}

// Watch implements transport.Remote.
func (r *browserRemote) Watch(heard func(tip gitstore.ID)) error {
	ctx := r.host.ctx
	var last gitstore.ID
	for {
		if release, ok := takeWatchSlot(r.host.origin); ok {
			defer release()
			return r.Remote.Watch(heard)
		}
		tip, err := r.Fetch("", nil, nil)
		if err != nil {
			return err
		}
		if tip.Commit != last {
			last = tip.Commit
			heard(last)
		}
		select {
		case <-ctx.Done():
			return failure.Unreachable.Wrap(context.Cause(ctx))
		case <-time.After(lookInterval):
		}
	}
}

func takeWatchSlot(origin string) (release func(), ok bool) {
	for slot := range maxWatches {
		if release, ok := tryWebLock(fmt.Sprint("watch ", origin, " ", slot)); ok {
			return release, true
		}
	}
	return nil, false
}

// tryWebLock takes a lock that all tabs share, unless it is held. The browser frees those of a tab that closes.
func tryWebLock(name string) (release func(), ok bool) {
	locks := js.Global().Get("navigator").Get("locks")
	if !locks.Truthy() {
		return nil, false
	}
	var resolve js.Value
	keepResolve := js.FuncOf(func(_ js.Value, args []js.Value) any {
		resolve = args[0]
		return nil
	})
	defer keepResolve.Release()
	held := js.Global().Get("Promise").New(keepResolve)

	granted := make(chan bool, 1)
	hold := js.FuncOf(func(_ js.Value, args []js.Value) any {
		granted <- args[0].Truthy()
		return held
	})
	defer hold.Release()
	refuse := js.FuncOf(func(js.Value, []js.Value) any {
		granted <- false
		return nil
	})
	defer refuse.Release()
	locks.Call("request", name, map[string]any{"ifAvailable": true}, hold).Call("catch", refuse)
	release = func() { resolve.Invoke() }
	if !<-granted {
		release()
		return nil, false
	}
	return release, true
}
