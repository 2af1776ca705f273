package api

import (
	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
)

// A WebApp is the user's choice of the page that invitations open on a phone: an address, "none", or empty until they have chosen.
type WebApp struct {
	Address string `json:"address"`
}

// InvitationLinkParams hold what a new invitation came with.
type InvitationLinkParams struct {
	Code       string `json:"code"`
	WebAddress string `json:"webAddress"`
	// OwnApp is the address of a page that is the phone's app itself.
	OwnApp string `json:"ownApp"`
}

// An InvitationLink opens App with a code. It is empty unless the user has chosen an app.
type InvitationLink struct {
	Link string `json:"link"`
	App  string `json:"app"`
}

func webAppMethods() []method {
	return []method{
		define("webApp.get", (*call).webApp),
		define("webApp.check", (*call).checkWebApp),
		define("webApp.set", (*call).setWebApp),
		define("webApp.link", (*call).invitationLink),
	}
}

func (c *call) webApp(None) (WebApp, error) {
	if c.options.WebApp == nil {
		return WebApp{}, nil
	}
	address, err := c.options.WebApp()
	return WebApp{address}, err
}

func (*call) checkWebApp(p WebApp) (WebApp, error) {
	address, err := app.ParseWebApp(p.Address)
	return WebApp{address}, atField("address", err)
}

// setWebApp takes the passphrase, since the next phone types that into the page which is chosen here.
func (c *call) setWebApp(p WebApp) (None, error) {
	chosen, err := c.checkWebApp(p)
	if err != nil {
		return None{}, err
	}
	if c.options.SaveWebApp == nil {
		return None{}, failure.Usage.Errorf("this app's invitations open its own address")
	}
	if chosen.Address != app.NoWebApp {
		if err := c.proveOwner("Whoever serves " + chosen.Address + " can read the vaults of each phone that you invite."); err != nil {
			return None{}, err
		}
	}
	return None{}, c.options.SaveWebApp(chosen.Address)
}

func (c *call) invitationLink(p InvitationLinkParams) (InvitationLink, error) {
	chosen, err := c.webApp(None{})
	if p.OwnApp != "" {
		chosen, err = c.checkWebApp(WebApp{p.OwnApp})
	}
	if err != nil {
		return InvitationLink{}, err
	}
	return InvitationLink{app.WebReach{WebAddress: p.WebAddress}.Link(chosen.Address, p.Code), chosen.Address}, nil
}

// webAddressFor checks what was typed as the web address of a code's server. It is empty where the code needs none.
func (c *call) webAddressFor(code app.PastedCode, typed string) (string, error) {
	if !c.session.ServerOf(code).NeedsWebAddress {
		return "", nil
	}
	address, err := app.ParseWebAddress(typed)
	if err == nil && address == "" {
		err = failure.Usage.Errorf("type the server's web address; whoever runs it can tell you")
	}
	return address, atField("webAddress", err)
}

// destinationOf reads a server's invite or a repository's address.
func (c *call) destinationOf(server, webAddress string) (app.Destination, error) {
	destination, err := c.session.PastedDestination(server)
	if err != nil || destination.Invite == "" {
		return destination, atField("server", err)
	}
	invite, err := app.ReadPasted(destination.Invite)
	if err != nil {
		return destination, atField("server", err)
	}
	destination.WebAddress, err = c.webAddressFor(invite, webAddress)
	return destination, err
}
