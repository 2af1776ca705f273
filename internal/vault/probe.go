package vault

import (
	"slices"
	"strings"
	"time"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
)

// A Probe is what the remote says, when nothing is fetched or pushed.
type Probe struct {
	// InStep is set if the remote is where this device last saw it.
	InStep bool
	// Ahead is how far this device's clock is ahead of the server's, if HasClock is set.
	Ahead    time.Duration
	HasClock bool
}

// Probe asks the remote for its tip and its time.
func (v *Vault) Probe() (Probe, error) {
	url, err := v.RemoteURL()
	if err != nil {
		return Probe{}, err
	} else if url == "" {
		return Probe{}, ErrNoRemote
	}
	r, _, err := v.connect(url, "")
	if err != nil {
		return Probe{}, err
	}
	defer r.Close()
	tip, err := r.Fetch(v.repo.Branch, nil, nil)
	// Over HTTP, a wrong clock may be the very reason for a refusal.
	if err != nil && !failure.Refused.Is(err) {
		return Probe{}, err
	}
	clock, hasClock := r.Clock()
	return Probe{err == nil && tip.Commit == v.state.Synced.Commit, v.Now().Sub(clock), hasClock}, err
}

// LastChange is the date of the branch's last commit.
func (v *Vault) LastChange() (time.Time, error) {
	c, err := gitstore.ReadCommit(v.repo, v.head.commit)
	if err != nil {
		return time.Time{}, err
	}
	return time.Unix(c.Date, 0), nil
}

// HasKit reports whether a personal vault lists a recovery kit that is not revoked.
func (v *Vault) HasKit() (bool, error) {
	devices, err := v.Devices()
	return slices.ContainsFunc(devices, func(d Device) bool { return strings.HasPrefix(d.Name, kitName) && d.CanSign && d.RevokedAt == nil }), err
}
