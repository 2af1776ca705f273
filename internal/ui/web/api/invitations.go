package api

import (
	"strings"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
)

// An Invitation is an open one that this device has made, as of the last sync.
type Invitation struct {
	InvitationRef
	// Name is that of the new device, or of the person.
	Name string `json:"name"`
	// Role is empty for a further device of one's own.
	Role string `json:"role"`
	// Vaults names all that the new device is to get.
	Vaults []string `json:"vaults"`
	// Expires is in Unix seconds.
	Expires int64           `json:"expires"`
	State   InvitationState `json:"state"`
	// Confirms is set until the words were compared, where that is called for.
	Confirms bool `json:"confirms"`
	// Fingerprint and Words are those of the device that has answered.
	Fingerprint string `json:"fingerprint"`
	Words       string `json:"words"`
}

// InvitationRef names an invitation.
type InvitationRef struct {
	Vault string `json:"vault"`
	ID    string `json:"id"`
}

// An InvitationState is how far an open invitation has got.
type InvitationState string

func (InvitationState) values() []string {
	return []string{string(app.InvitationUnanswered), string(app.InvitationToConfirm), string(app.InvitationAnswered), string(app.InvitationExpired)}
}

// A NewInvitation has its code, which is given out this once.
type NewInvitation struct {
	Invitation Invitation `json:"invitation"`
	Code       string     `json:"code"`
	// WebAddress goes into its link. LacksWebAddress is set if a phone would have to ask for one.
	WebAddress      string `json:"webAddress"`
	LacksWebAddress bool   `json:"lacksWebAddress"`
	// OfferedApp is where the server serves the phone's app. It counts only once the user has agreed.
	OfferedApp string `json:"offeredApp"`
}

// ConfirmInvitationParams hold the words that the user has compared.
type ConfirmInvitationParams struct {
	InvitationRef
	Words string `json:"words"`
}

// An Admission is what a confirmed device has got.
type Admission struct {
	Vaults []string `json:"vaults"`
	// LeftOut has a sentence for each vault that it does not get.
	LeftOut []string `json:"leftOut"`
}

func invitationMethods() []method {
	return []method{
		define("invitations.confirm", (*call).confirmInvitation),
		define("invitations.withdraw", (*call).withdrawInvitation),
	}
}

func describeInvitation(vault string, i app.Invitation) Invitation {
	described := Invitation{
		InvitationRef: InvitationRef{vault, i.ID}, Name: i.Name, Vaults: i.Vaults, Expires: i.Expires,
		State: InvitationState(i.State), Confirms: i.Confirms, Fingerprint: i.Fingerprint,
	}
	if i.Person != nil {
		described.Role = string(i.Person.Role)
	}
	return described
}

func invitationsOf(v *app.Vault) (described []Invitation, err error) {
	open, err := v.Invitations()
	for _, i := range open {
		one := describeInvitation(v.Name(), i)
		if i.State == app.InvitationToConfirm {
			one.Words, _ = v.InvitationWords(i.ID) // There are none while the device key is locked, and nothing can be confirmed then.
		}
		described = append(described, one)
	}
	return described, err
}

// invite makes an invitation for a device or a person. That gives lasting access, so it takes the passphrase.
func (c *call) invite(vault string, options app.InviteOptions) (NewInvitation, error) {
	if strings.TrimSpace(options.Name) == "" {
		return NewInvitation{}, atField("name", failure.Usage.Errorf("type a name"))
	}
	return changeOnline(c, vault, func(v *app.Vault) (NewInvitation, error) {
		if err := c.prove(v, "An invitation gives “"+options.Name+"” lasting access."); err != nil {
			return NewInvitation{}, err
		}
		made, err := v.Invite(options)
		return NewInvitation{
			Invitation: describeInvitation(vault, made.Invitation), Code: made.Code,
			WebAddress: made.Web.WebAddress, LacksWebAddress: !made.Web.IsDirect && made.Web.WebAddress == "", OfferedApp: made.Web.OfferedApp,
		}, err
	})
}

func (c *call) confirmInvitation(p ConfirmInvitationParams) (Admission, error) {
	if p.Words == "" {
		return Admission{}, failure.Usage.Errorf("there are no words to compare yet, so nobody was let in")
	}
	return change(c, p.Vault, func(v *app.Vault) (admission Admission, err error) {
		result, err := v.ConfirmInvitation(p.ID, p.Words)
		for _, joined := range result.Joined {
			admission.Vaults = joined.Vaults
			for _, missing := range joined.LeftOut {
				admission.LeftOut = append(admission.LeftOut, "It does not get “"+missing.Vault+"”: "+missing.Reason+".")
			}
		}
		return admission, err
	})
}

func (c *call) withdrawInvitation(ref InvitationRef) (None, error) {
	return changeOnly(c, ref.Vault, func(v *app.Vault) error { return v.WithdrawInvitation(ref.ID) })
}
