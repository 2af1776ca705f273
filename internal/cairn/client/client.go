// Package client is a person's side of Cairn: their identity, whom they know, and public channels. The private
// keys are made here and stay here. Nothing that a node says about a person is believed without their chain.
package client

import (
	"context"
	"fmt"
	"time"

	"github.com/relicario-vault/relicario/internal/cairn/activity"
	"github.com/relicario-vault/relicario/internal/cairn/address"
	"github.com/relicario-vault/relicario/internal/cairn/api"
	"github.com/relicario-vault/relicario/internal/cairn/link"
	"github.com/relicario-vault/relicario/internal/cairn/person"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
)

// A Client holds the device's Cairn folder locked until Close.
type Client struct {
	// Ctx and Notify are the command's.
	Ctx    context.Context
	Notify func(format string, args ...any)
	// Home leads to the person's own node, in their name.
	Home link.Link
	*Folder
	// Me is the person as of the chain on this device.
	Me person.Known

	identity identity
	contacts *contacts
	visits   map[string]link.Link
}

// LogIn reads what a vault server answers to a device that asks for its node.
func LogIn(answer []byte, err error) (link.Link, api.Login, error) {
	if err != nil {
		return link.Link{}, api.Login{}, err
	}
	login, err := activity.Decode[api.Login](answer)
	if err != nil || address.CheckDomain(login.Domain) != nil {
		return link.Link{}, login, failure.Corrupt.Errorf("the server's answer names no Cairn node")
	}
	l := link.To(login.Node, nil)
	l.Limit = maxAnswer
	return l.As("Bearer", login.Token), login, nil
}

// maxAnswer has room for a page of the longest messages.
const maxAnswer = 48 << 20

// Start opens the folder, with or without an identity in it, and logs in through the vault's server.
func Start(ctx context.Context, v *vault.Vault) (c *Client, err error) {
	c = &Client{Ctx: ctx, Notify: func(format string, args ...any) { v.Notify(fmt.Sprintf(format, args...)) }, visits: map[string]link.Link{}}
	if c.Home, _, err = LogIn(v.CairnLogin()); err != nil {
		return nil, err
	}
	if c.Folder, err = openFolder(ctx, v); err != nil {
		return nil, err
	}
	if c.identity, err = Load[identity](c.Folder, identityFile); err == nil && c.identity.Log.DID != "" {
		c.Me, err = person.Known{}.Learn(c.identity.Log, time.Now())
	}
	if home := c.Me.Address().Domain; err == nil && home != "" && home != c.Home.Domain {
		err = failure.Usage.Errorf("this device's identity is on %s, and the server of the vault %q runs %s; choose another with --vault", home, v.Place.Name, c.Home.Domain)
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Open is Start for a device that has an identity. It finishes a change of that which was cut short.
func Open(ctx context.Context, v *vault.Vault) (*Client, error) {
	c, err := Start(ctx, v)
	if err != nil {
		return nil, err
	}
	if err = c.publish(); err == nil && c.Me.Key() == nil {
		err = ErrNoIdentity
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// ErrNoIdentity means that the device has none.
var ErrNoIdentity = failure.NotFound.Errorf("this device has no Cairn identity; relicario id create NAME makes one")

// Close releases the folder and the connections.
func (c *Client) Close() {
	c.lock.Release()
	c.Home.Close()
	for _, l := range c.visits {
		l.Close()
	}
}

// At leads to a node in the person's name: their own, or with a federated token one of its peers.
func (c *Client) At(domain string) (link.Link, error) {
	if l, known := c.visits[domain]; known {
		return l, nil
	} else if domain == c.Home.Domain {
		return c.Home, nil
	}
	pass, err := link.Post[api.Pass](c.Ctx, c.Home, "/api/v1/federation/auth-token", api.Target{Domain: domain})
	if err != nil {
		return link.Link{}, err
	}
	l := link.To(api.Node{Domain: domain, KeyID: pass.KeyID}, nil).As("FederatedToken", pass.Token)
	l.Limit = maxAnswer
	c.visits[domain] = l
	return l, nil
}

// Address reads a name as people type it. Without a domain it is on their own node.
func (c *Client) Address(typed string) (address.Address, error) {
	return address.Parse(typed, c.Home.Domain)
}
