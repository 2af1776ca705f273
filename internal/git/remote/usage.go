//go:build !js

package remote

import "sync"

// A use says how a command takes up a shared connection.
type use struct {
	// isWatch marks one that has no end to wait for.
	isWatch bool
	// inDoubt gives the connection only connectTimeout to answer, since it may have died while it lay idle.
	inDoubt bool
}

// usage counts the commands on a shared connection, so that closing it cuts no other vault's push short.
type usage struct {
	// close may be called more than once.
	close func()

	mu                sync.Mutex
	commands, watches int
	retired           bool
}

// begin fails with errGone once the connection is retired. End may be called more than once.
func (u *usage) begin(isWatch bool) (end func(), err error) {
	u.mu.Lock()
	defer u.mu.Unlock()
	if u.retired {
		return nil, errGone
	}
	count := &u.commands
	if isWatch {
		count = &u.watches
	}
	*count++
	return sync.OnceFunc(func() { u.change(func() { *count-- }) }), nil
}

// retire takes no more commands, and closes the connection once only watches are left. Those start anew on another.
func (u *usage) retire() { u.change(func() { u.retired = true }) }

// retireIfUnused is retire, unless anything runs.
func (u *usage) retireIfUnused() {
	u.change(func() { u.retired = u.retired || u.commands+u.watches == 0 })
}

func (u *usage) change(apply func()) {
	u.mu.Lock()
	apply()
	isDone := u.retired && u.commands == 0
	u.mu.Unlock()
	if isDone {
		u.close()
	}
}

func (u *usage) isRetired() bool {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.retired
}

func (u *usage) running() int {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.commands
}
