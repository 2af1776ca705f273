package vault

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/ticket"
	"github.com/relicario-vault/relicario/internal/git/transport"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
)

// RemoteURL is empty for a vault that lives on this device alone.
func (v *Vault) RemoteURL() (string, error) { return v.repo.RemoteURL() }

// HasServer reports whether a change has to reach a remote. It fails if the vault has lost its remote's address.
func (v *Vault) HasServer() (bool, error) {
	url, err := v.repo.RemoteURL()
	if err != nil || url != "" {
		return url != "", err
	}
	return false, v.checkRemoteNotLost()
}

// Connect opens the vault's remote, or fails with ErrNoRemote.
func (v *Vault) Connect() (transport.Remote, error) {
	url, err := v.repo.RemoteURL()
	if err != nil {
		return nil, err
	}
	if url == "" {
		return nil, ErrNoRemote
	}
	r, _, err := v.connect(url, "")
	return r, err
}

// connect opens the remote at url, and returns its host key's fingerprint.
func (b *branch) connect(url, expectedHostKey string) (r transport.Remote, hostKey string, err error) {
	login := transport.Login{Key: b.deviceKey, HostKey: expectedHostKey, Now: b.Now, MayAsk: b.Ring.Ask != nil, Tell: b.Notify.Tell}
	if url == b.state.Remote {
		login.LastHostKey = b.state.HostKey
	}
	login.Accepted = func(host, fingerprint string, firstSight bool) {
		if hostKey != "" {
			return
		}
		hostKey = fingerprint
		if firstSight && b.isTrial {
			b.Notify.Tellf("%s shows the host key %s; compare it with what the server printed.", host, fingerprint)
		} else if firstSight {
			b.Notify.Tellf("This is the first connection to %s. Its host key %s is now pinned; compare it with what the server printed.", host, fingerprint)
		}
	}
	r, err = b.dialer.Dial(b.ctx, url, login)
	return r, hostKey, err
}

func (b *branch) receive(pack io.Reader) error {
	return b.repo.Receive(&countingReader{Reader: pack, progress: b.progress("Receiving kB")})
}

type countingReader struct {
	io.Reader
	progress func(done, total int)
	bytes    int
}

func (c *countingReader) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.bytes += n
	c.progress(c.bytes/1000, 0)
	return n, err
}

// A Destination is where a vault is to be kept: an invite, an empty repository, or another vault's server. The zero value is nowhere.
type Destination struct {
	Invite, URL string
	// HostKey is the fingerprint to expect at URL.
	HostKey string
	// WebAddress, if set, is the origin at which the invite's server is reached.
	WebAddress string
	// Beside is a vault whose server is to keep this org too.
	Beside *Vault
}

// Check finds what is wrong with a destination before anything is asked for or made.
func (d Destination) Check(locate func(address string) (transport.Location, error)) (err error) {
	switch {
	case ticket.IsEnrolment(d.Invite):
		err = remedy.UseClone.For(failure.Usage.Errorf("this code joins a vault that exists"))
	case d.Invite != "":
		_, err = ticket.ParseInvite(d.Invite)
	case d.URL != "":
		_, err = locate(d.URL)
	}
	return err
}

// claim returns the destination's URL and tip, having redeemed the invite if there is one.
func (b *branch) claim(d Destination) (string, transport.Tip, error) {
	if d.Invite != "" {
		url, err := b.redeem(d.Invite, d.WebAddress)
		return url, transport.Tip{}, err
	}
	if d.Beside != nil {
		started, err := b.startBeside(d.Beside)
		if err != nil {
			return "", transport.Tip{}, err
		}
		d = started
	}
	location, err := b.dialer.Locate(d.URL)
	if err != nil {
		return "", transport.Tip{}, err
	}
	r, _, err := b.connect(location.URL, d.HostKey)
	if err != nil {
		return "", transport.Tip{}, err
	}
	defer r.Close()
	tip, err := r.Fetch(b.repo.Branch(), nil, nil)
	return location.URL, tip, err
}

func (b *branch) redeem(code, webAddress string) (string, error) {
	invite, err := ticket.ParseInvite(code)
	if err != nil {
		return "", err
	}
	server := "ssh://git@" + invite.Address + "/"
	hostKey := invite.Fingerprint()
	name := b.name
	if origin := cmp.Or(webAddress, invite.Address); transport.IsHTTP(origin) {
		server, hostKey = origin+"/", ""
	}
	r, _, err := b.connect(server+name, hostKey)
	if err != nil {
		return "", err
	}
	defer r.Close()
	// Many people call their vault the same, and this device goes on doing so.
	if err = r.Redeem(invite.Code(), name); errors.Is(err, transport.ErrNameTaken) {
		name = ticket.OtherVaultName(name)
		err = r.Redeem(invite.Code(), name)
	}
	if err != nil {
		// An earlier try may have used the invite, and ended before it could save that.
		if tip, fetchErr := r.Fetch(b.repo.Branch(), nil, nil); fetchErr != nil || !tip.Commit.IsZero() {
			return "", err
		}
	}
	return server + name, nil
}

// SetRemote makes a destination the vault's remote, and syncs with it. The pins stay, so an
// empty or older repository gets the vault's history, and one that has forked is refused.
func (v *Vault) SetRemote(d Destination) (SyncResult, error) {
	if err := d.Check(v.dialer.Locate); err != nil {
		return SyncResult{}, err
	}
	former, err := v.repo.RemoteURL()
	if err != nil {
		return SyncResult{}, err
	}
	url, tip, err := v.claim(d)
	if err != nil {
		return SyncResult{}, err
	}
	if err := v.repo.SetRemoteURL(url); err != nil {
		return SyncResult{}, err
	}
	result, err := v.Sync(SyncOptions{Repair: true})
	if failure.Corrupt.Is(err) {
		if v.holdsOtherFiles(tip.Commit) {
			err = failure.Corrupt.Wrap(errOtherFiles(url))
		}
		err = errors.Join(fmt.Errorf("the remote stays as it was: %w", err), v.repo.SetRemoteURL(former))
	} else if err != nil {
		// To a plain sync, a server with part of the history looks rewound.
		err = remedy.FinishMove.For(err)
	}
	return result, err
}
