package app

import (
	"cmp"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/ticket"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// A CodeKind says what a code is for, and so which passphrase goes with it.
type CodeKind string

// The kinds.
const (
	// ServerInvite lets one vault be created on a server.
	ServerInvite CodeKind = "invite"
	// MemberInvitation is for a new member of an org. DeviceInvitation is for one's own vault or org, and does not say which.
	MemberInvitation CodeKind = "member"
	DeviceInvitation CodeKind = "device"
	VaultJoinCode    CodeKind = "join_vault"
	OrgJoinCode      CodeKind = "join_org"
	// A VaultKit has a personal vault, and an OrgKit has none.
	VaultKit CodeKind = "kit"
	OrgKit   CodeKind = "org_kit"
)

// A PastedCode is what was found in a text.
type PastedCode struct {
	Kind CodeKind
	// Text is the code alone, or all those of a kit.
	Text string
	// Vaults names those that the code tells of.
	Vaults []string
	// WebAddress is the one that came with an invitation in its link.
	WebAddress string
	// address is that of the first vault.
	address string
}

// ReadPasted finds a code or a kit in text that may hold other words too. It does not use the network.
func ReadPasted(text string) (PastedCode, error) {
	codes := ticket.Find(text)
	if len(codes) == 0 {
		return PastedCode{}, failure.Usage.Errorf("there is no code here, or its start is missing; copy all of it again")
	}
	code := codes[0]
	if ticket.IsKit(code) {
		return readPastedKit(ticket.JoinKitCodes(codes))
	}
	if len(slices.Compact(codes)) > 1 {
		return PastedCode{}, failure.Usage.Errorf("there are several codes here; keep just one")
	}
	switch {
	case ticket.IsEnrolment(code):
		enrolment, err := ticket.ParseEnrolment(code)
		link, _ := ticket.FindLink(text)
		pasted := PastedCode{Kind: DeviceInvitation, Text: code, Vaults: []string{enrolment.Name}, WebAddress: link.WebAddress, address: enrolment.URL}
		if enrolment.IsPerson {
			pasted.Kind = MemberInvitation
		}
		return pasted, err
	case ticket.IsJoin(code):
		join, err := ticket.ParseJoin(code)
		pasted := PastedCode{Kind: VaultJoinCode, Text: code, Vaults: []string{join.Name}, address: join.URL}
		if len(join.Factor) == 0 {
			pasted.Kind = OrgJoinCode
		}
		return pasted, err
	}
	invite, err := ticket.ParseInvite(code)
	pasted := PastedCode{Kind: ServerInvite, Text: code, address: invite.Address + "/" + DefaultName}
	if !transport.IsHTTP(invite.Address) {
		pasted.address = "ssh://git@" + pasted.address
	}
	return pasted, err
}

func readPastedKit(text string) (PastedCode, error) {
	parts, err := readKit(KitOptions{Text: text})
	pasted := PastedCode{Kind: OrgKit, Text: text}
	for _, kit := range parts.all {
		pasted.address = cmp.Or(pasted.address, kit.Join.URL)
		pasted.Vaults = append(pasted.Vaults, kit.Join.Name)
		if !isOrgKit(kit) {
			pasted.Kind = VaultKit
		}
	}
	return pasted, err
}

// PastedDestination reads a server's invite or a repository's address, and checks it. No text is no destination.
func (s *Session) PastedDestination(text string) (Destination, error) {
	text = strings.TrimSpace(text)
	isAddress := strings.ContainsAny(text, "/:") && !strings.ContainsAny(text, " \n")
	d := Destination{URL: text}
	_, isLink := ticket.FindLink(text)
	if codes := ticket.Find(text); len(codes) > 0 && (!isAddress || isLink) {
		d = Destination{Invite: codes[0]}
	}
	// A front end without a working folder has no use for a relative path.
	if d.URL != "" && !strings.ContainsAny(d.URL, "/:") {
		return d, failure.Usage.Errorf("this is neither an invite nor a repository's address; copy all of it again")
	}
	return d, d.Check(s.device.Locate)
}

// CheckNewName refuses a name that a new vault cannot have on this device.
func (s *Session) CheckNewName(name string) error {
	all, err := s.Vaults()
	if err != nil {
		return err
	}
	return checkNameIsFree(all, name)
}
