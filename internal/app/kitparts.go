package app

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/ticket"
)

// KitOptions describe a kit to use or to check.
type KitOptions struct {
	Text string
	// Only names the one vault that is wanted, and OrgsOnly leaves the personal ones out.
	Only     string
	OrgsOnly bool
	// URL and HostKey say where the first wanted vault has moved.
	URL, HostKey string
	// WebAddress is where a device without SSH reaches that vault's server.
	WebAddress string
}

// A KitResult is what came of one part of a kit.
type KitResult struct {
	// Vault is the device's name for it, or else the kit's. For a part that cannot be read it gives the place in the kit.
	Vault string
	IsOrg bool
	// Fingerprint is that of the kit's key.
	Fingerprint string
	// WasHere is set if the device had the vault already.
	WasHere bool
	// Items counts those that a check has decrypted.
	Items int
	Err   error
}

// kitParts is a kit that was read.
type kitParts struct {
	// all has the personal vaults first, since they guard the orgs.
	all, wanted []*ticket.Kit
	unreadable  []KitResult
	// relocated is set if the user has said where the vaults are.
	relocated bool
}

// isOrgKit goes by the second factor, which only a personal vault has.
func isOrgKit(kit *ticket.Kit) bool { return len(kit.Join.Factor) == 0 }

// readKit goes on past a mistyped part, as long as another can be read.
func readKit(o KitOptions) (kitParts, error) {
	codes, err := ticket.SplitKitCodes(o.Text)
	if err != nil {
		return kitParts{}, err
	}
	var parts kitParts
	var orgs []*ticket.Kit
	for i, code := range codes {
		kit, err := ticket.ParseKit(code)
		switch {
		case err != nil && len(codes) == 1:
			return kitParts{}, err
		case err != nil:
			parts.unreadable = append(parts.unreadable, KitResult{Vault: fmt.Sprint("part ", i+1), Err: err})
		case slices.Contains(codes[:i], code): // It was scanned twice.
		case isOrgKit(&kit):
			orgs = append(orgs, &kit)
		default:
			parts.all = append(parts.all, &kit)
		}
	}
	parts.all = append(parts.all, orgs...)
	var names []string
	for _, kit := range parts.all {
		names = append(names, kit.Join.Name)
		if (o.Only == "" || strings.EqualFold(o.Only, kit.Join.Name)) && (!o.OrgsOnly || isOrgKit(kit)) {
			parts.wanted = append(parts.wanted, kit)
		}
	}
	switch {
	case len(parts.wanted) > 0:
		parts.relocate(o.URL, o.HostKey)
		parts.relocated = o.URL != ""
		if o.Only != "" {
			parts.unreadable = nil
		}
		return parts, nil
	case len(parts.unreadable) > 0:
		return kitParts{}, fmt.Errorf("%s: %w", parts.unreadable[0].Vault, parts.unreadable[0].Err)
	}
	return kitParts{}, failure.NotFound.Errorf("the kit has no part for %s; it covers: %s", cmp.Or(o.Only, "an org"), strings.Join(names, ", "))
}

// relocate moves the first wanted vault. If that keeps its name there, its whole server has moved, with the other vaults on it.
func (p kitParts) relocate(url, hostKey string) {
	if url == "" && hostKey == "" {
		return
	}
	first := p.wanted[0]
	url = cmp.Or(url, first.Join.URL)
	from, oldName := splitLast(first.Join.URL)
	to, newName := splitLast(url)
	for _, kit := range p.all {
		if server, name := splitLast(kit.Join.URL); server == from && oldName == newName {
			kit.Join.URL = to + name
			kit.Join.HostKey = hostKey
		}
	}
	first.Join.URL = url
	first.Join.HostKey = hostKey
}

// followWeb points the parts at their server's web address. One that is kept elsewhere fails when it is dialled.
func (p kitParts) followWeb(s *Session, webAddress string) {
	first := p.wanted[0].Join
	route := s.webRouteTo(first.URL, first.HostKey, webAddress)
	for _, kit := range p.all {
		_ = route.followJoin(&kit.Join)
	}
}

func splitLast(url string) (server, name string) {
	at := strings.LastIndexAny(url, "/:") + 1
	return url[:at], url[at:]
}
