package app

import (
	"net/url"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/githttp"
	"github.com/relicario-vault/relicario/internal/git/ticket"
	"github.com/relicario-vault/relicario/internal/git/transport"
	"github.com/relicario-vault/relicario/internal/vault"
)

// NoWebApp is the user's word that invitations get no link, and that no server's offer is wanted.
const NoWebApp = "none"

// ParseWebApp reads the user's choice of the phone's app: its address, or NoWebApp.
// Whoever serves that page can read the vault, so it is never taken from a server unasked.
func ParseWebApp(text string) (string, error) {
	text = strings.TrimSpace(text)
	if strings.EqualFold(text, NoWebApp) {
		return NoWebApp, nil
	}
	return githttp.PageURL(text)
}

// ParseWebAddress reads where a browser reaches a server. No text is no address.
// It needs no trust, since each code pins the history that the server must show.
func ParseWebAddress(text string) (string, error) {
	text = strings.TrimSpace(text)
	if text == "" {
		return "", nil
	}
	if !strings.Contains(text, "://") {
		text = "https://" + text
	}
	return githttp.WebOrigin(text)
}

// A WebReach is what an inviter knows of how a phone gets to the vault's server.
type WebReach struct {
	// IsDirect is set if the code itself has an address that a browser can dial. Otherwise that is WebAddress, if the server has told.
	IsDirect   bool
	WebAddress string
	// OfferedApp is where the server serves the phone's app. It counts only once the user has agreed.
	OfferedApp string
}

// Link opens the phone's app with a code. It is empty unless the user has chosen an app.
func (w WebReach) Link(webApp, code string) string {
	if webApp == "" || webApp == NoWebApp {
		return ""
	}
	return ticket.Link{App: webApp, Code: code, WebAddress: w.WebAddress}.String()
}

// webReach asks the server. An invitation works without its answer.
func (v *Vault) webReach(address string) WebReach {
	reach := WebReach{IsDirect: transport.IsHTTP(address)}
	remote, err := Get(v, (*vault.Vault).Connect)
	if err != nil {
		return reach
	}
	defer remote.Close()
	if host, isHost := remote.(transport.WebHost); isHost {
		reach.WebAddress, reach.OfferedApp = host.WebAddresses()
	}
	if reach.IsDirect {
		reach.WebAddress = ""
	}
	return reach
}

// A serverAddress is a vault's address, taken apart. Its host is empty for a folder.
type serverAddress struct {
	host, port, name string
	isSSH            bool
}

func parseServerAddress(address string) serverAddress {
	if before, path, hasColon := strings.Cut(address, ":"); hasColon && !strings.HasPrefix(path, "//") && !strings.Contains(before, "/") {
		address = "ssh://" + before + "/" + strings.TrimPrefix(path, "/")
	}
	u, err := url.Parse(address)
	if err != nil {
		return serverAddress{}
	}
	name := strings.TrimSuffix(strings.Trim(u.Path, "/"), ".git")
	return serverAddress{host: strings.ToLower(u.Hostname()), port: u.Port(), name: name, isSSH: u.Scheme == "ssh"}
}

// lacksSSH reports whether an address is one for SSH, which this device cannot dial. A browser cannot.
func (s *Session) lacksSSH(address string) bool {
	_, err := s.device.Locate(address)
	return err != nil && parseServerAddress(address).isSSH
}

// A webRoute takes a device without SSH to the vaults on one server.
type webRoute struct {
	session *Session
	server  serverAddress
	hostKey string
	origin  string
}

// webRouteTo starts from the address and host key in a code. The web address may be empty.
func (s *Session) webRouteTo(address, hostKey, webAddress string) webRoute {
	if transport.IsHTTP(address) {
		webAddress, _ = githttp.Origin(address) // Dialling reports a faulty address.
	}
	return webRoute{s, parseServerAddress(address), hostKey, webAddress}
}

// follow gives the address and host key by which this device reaches a vault.
func (r webRoute) follow(address, hostKey string) (string, string, error) {
	if !r.session.lacksSSH(address) {
		return address, hostKey, nil
	}
	target := parseServerAddress(address)
	isSameAddress := target.host == r.server.host && (target.port == r.server.port || !r.server.isSSH)
	isSameKey := hostKey != "" && hostKey == r.hostKey
	if r.origin == "" || !isSameAddress && !isSameKey {
		return "", "", failure.Usage.Errorf("it is kept at %s, and this device cannot use SSH. "+
			"If that server has a web address, invite this device to it alone, under another name", address)
	}
	return r.origin + "/" + target.name, "", nil
}

// followJoin points a join code at the address by which this device reaches its vault.
func (r webRoute) followJoin(join *ticket.Join) (err error) {
	address, hostKey, err := r.follow(join.URL, join.HostKey)
	if err == nil {
		join.URL = address
		join.HostKey = hostKey
	}
	return err
}

// A CodeServer says where a code leads this device.
type CodeServer struct {
	// Host is the server's name in the code, or empty for a folder.
	Host string
	// NeedsWebAddress is set if this device cannot dial the code's own address.
	NeedsWebAddress bool
}

// ServerOf does not use the network.
func (s *Session) ServerOf(code PastedCode) CodeServer {
	return CodeServer{parseServerAddress(code.address).host, s.lacksSSH(code.address)}
}
