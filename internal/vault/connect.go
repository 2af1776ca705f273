package vault

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore/remote"
	"github.com/relicario-vault/relicario/internal/ticket"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// RemoteURL is empty for a vault that lives on this device alone.
func (v *Vault) RemoteURL() (string, error) { return v.repo.RemoteURL() }

// connect opens the remote at url, and returns its host key's fingerprint.
func (v *Vault) connect(url, expectedHostKey string) (r *remote.Remote, hostKey string, err error) {
	location, err := remote.ParseLocation(url)
	if err != nil {
		return nil, "", err
	}
	if location.Origin != "" && expectedHostKey != "" {
		return nil, "", failure.Usage.Errorf("a host key is for SSH, and %s is known by its certificate; leave out --host-key", location.Origin)
	}
	login := remote.Login{Trust: remote.Trust{Fingerprint: expectedHostKey, KnownHosts: v.Place.KnownHosts()}, Now: v.Now}
	login.Accepted = func(fingerprint string, firstSight bool) {
		if hostKey == "" && firstSight {
			v.notef("This is the first connection to %s. Its host key %s is now pinned; compare it with what the server printed.", location.Host, fingerprint)
		}
		if hostKey == "" {
			hostKey = fingerprint
		}
	}
	if location.Host != "" {
		if login.Key, err = v.deviceKey(); err != nil {
			return nil, "", err
		}
	}
	r, err = remote.Open(v.ctx, location, login)
	return r, hostKey, err
}

func (v *Vault) receive(pack io.Reader) error {
	return v.repo.Receive(&countingReader{Reader: pack, progress: v.progress("Receiving kB")})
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

// A Destination is where a vault is to be kept: an invite, or an empty repository. The zero value is nowhere.
type Destination struct {
	Invite, URL string
	// HostKey is the fingerprint to expect at URL.
	HostKey string
}

// check finds what is wrong with a destination before anything is asked for or made.
func (d Destination) check() (err error) {
	switch {
	case d.Invite != "":
		_, err = ticket.ParseInvite(d.Invite)
	case d.URL != "":
		_, err = remote.ParseLocation(d.URL)
	}
	return err
}

// claim returns the destination's URL and tip, having redeemed the invite if there is one.
func (v *Vault) claim(d Destination) (string, remote.Tip, error) {
	if d.Invite != "" {
		url, err := v.redeem(d.Invite)
		return url, remote.Tip{}, err
	}
	location, err := remote.ParseLocation(d.URL)
	if err != nil {
		return "", remote.Tip{}, err
	}
	r, _, err := v.connect(location.URL, d.HostKey)
	if err != nil {
		return "", remote.Tip{}, err
	}
	defer r.Close()
	tip, err := r.Fetch(v.repo.Branch, nil, nil)
	return location.URL, tip, err
}

func (v *Vault) redeem(code string) (string, error) {
	invite, err := ticket.ParseInvite(code)
	if err != nil {
		return "", err
	}
	server, hostKey, name := "ssh://git@"+invite.Address+"/", invite.Fingerprint(), v.Place.Name
	if remote.IsHTTP(invite.Address) {
		server, hostKey = invite.Address+"/", ""
	}
	r, _, err := v.connect(server+name, hostKey)
	if err != nil {
		return "", err
	}
	defer r.Close()
	// Many people call their vault the same, and this device goes on doing so.
	if err = r.Redeem(invite.Code(), name); errors.Is(err, remote.ErrNameTaken) {
		name = name[:min(len(name), 50)] + "-" + vaultfmt.NewID()[:6]
		err = r.Redeem(invite.Code(), name)
	}
	if err != nil {
		// An earlier try may have used the invite, and ended before it could save that.
		if tip, fetchErr := r.Fetch(v.repo.Branch, nil, nil); fetchErr != nil || !tip.Commit.IsZero() {
			return "", err
		}
	}
	return server + name, nil
}

func (v *Vault) setRemoteURL(url string) error {
	if err := v.repo.SetRemoteURL(url); err != nil {
		return err
	}
	return v.configureGitToken()
}

// SetRemote makes a destination the vault's remote, and syncs with it. The pins stay, so an
// empty or older repository gets the vault's history, and one that has forked is refused.
func (v *Vault) SetRemote(d Destination) (SyncResult, error) {
	if err := d.check(); err != nil {
		return SyncResult{}, err
	}
	former, formerErr := v.RemoteURL()
	url, _, err := v.claim(d)
	if err = cmp.Or(formerErr, err); err == nil {
		err = v.setRemoteURL(url)
	}
	if err != nil {
		return SyncResult{}, err
	}
	result, err := v.Sync(SyncOptions{Repair: true})
	if failure.Corrupt.Is(err) {
		err = errors.Join(fmt.Errorf("the remote stays as it was: %w", err), v.setRemoteURL(former))
	}
	return result, err
}

// CairnLogin asks the vault's server for what lets this device into its Cairn node.
func (v *Vault) CairnLogin() ([]byte, error) {
	url, err := v.RemoteURL()
	if err != nil || url == "" {
		return nil, cmp.Or(err, failure.NotFound.Wrap(ErrNoRemote))
	}
	r, _, err := v.connect(url, "")
	if err != nil {
		return nil, err
	}
	defer r.Close()
	return r.CairnLogin()
}
