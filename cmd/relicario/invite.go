package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/device/terminal"
	"github.com/relicario-vault/relicario/internal/ui/cli"
	"github.com/relicario-vault/relicario/internal/ui/wording"
)

// inviteFlags are those of the commands that print the code of an invitation.
type inviteFlags struct {
	noConfirm  bool
	validUntil optional[string]
	webApp     optional[string]
	qr, wait   optional[bool]
}

func (o *inviteFlags) bind(b *binding, defaultValidity, defaultWait string) {
	b.BoolVar(&o.noConfirm, "no-confirm", false, "let in whoever answers the code, without comparing words")
	b.optionalString(&o.validUntil, "valid", "how long the code works, as a `span` or a last day, up to 30d (default "+defaultValidity+")")
	b.optionalBool(&o.qr, "qr", "draw the link, or else the code, as a QR code too (default: at a terminal that is large enough)")
	b.optionalString(&o.webApp, "web-app", "the `URL` of the phone's app that the link opens, or none; whoever serves it can read the vault (default: the setting web-app)")
	b.optionalBool(&o.wait, "wait", "stay until the code is answered, and let the device in"+defaultWait)
}

// invite waits by default only if the new device is the user's own, and so at hand.
func (o *inviteFlags) invite(r *run, v *app.Vault, options app.InviteOptions) (err error) {
	options.Name = r.arg(0)
	options.NoConfirm = o.noConfirm
	if o.validUntil.given() {
		if options.Until, err = cli.ParseEnd(o.validUntil.value, r.session.Now()); err != nil {
			return failure.Usage.Errorf("--valid: %w", err)
		}
	}
	webApp, err := r.chosenWebApp(o.webApp)
	if err != nil {
		return err
	}
	code, err := v.Invite(options)
	if err != nil {
		return err
	}
	if webApp == "" {
		webApp = r.askForWebApp(code.Web.OfferedApp)
	}
	printed := printedInvitation{code, code.Web.Link(webApp, code.Code)}
	r.noteLink(printed)
	isSeen := terminal.Is(os.Stdout) && !cli.WantsJSON(r.cmd)
	if o.qr.or(isSeen) {
		// Capitals make a smaller picture, but an address must keep its case.
		r.showQR(cmp.Or(printed.Link, strings.ToUpper(code.Code)), o.qr.given())
	}
	waits := o.wait.or(isSeen && r.canAsk() && options.Person == nil)
	r.noteInvitation(code.Invitation)
	if err := emit(r, printed, func(w io.Writer) { fmt.Fprintln(w, code.Code) }); err != nil {
		return err
	}
	finish := r.commandFor(v, "sync")
	if !waits {
		r.notef("Once the code is answered, your next %s %s.", finish, whatFinishes(code.Invitation))
		return nil
	}
	r.notef("Waiting for the answer. If you stop this, %s does the rest.", finish)
	_, err = v.AwaitAnswer(code.ID)
	return err
}

// A printedInvitation has a link if the user has chosen an app for phones.
type printedInvitation struct {
	app.InvitationCode
	Link string `json:"link,omitempty"`
}

func (r *run) noteLink(i printedInvitation) {
	if i.Link == "" {
		return
	}
	if !i.Web.IsDirect && i.Web.WebAddress == "" {
		r.notef("Note: a phone reaches the server only over HTTPS, and this one names no such address. The phone will ask for it.")
	}
	r.notef("On a phone, open this link, which is as secret as the code:\n%s", i.Link)
}

// commandFor words a command so that it works as printed, also on a device with several vaults of that kind.
func (r *run) commandFor(v *app.Vault, words string) string {
	command := wording.Program(v.IsOrg()) + " " + words
	all, _ := r.session.Vaults() // The command reports what keeps it from listing them.
	if slices.ContainsFunc(all, func(other app.VaultInfo) bool { return other.IsOrg() == v.IsOrg() && other.Name != v.Name() }) {
		command += " --vault " + v.Name()
	}
	return command
}

// linesBelowQR is the room that the code and its notices take at 80 columns.
const linesBelowQR = 9

// showQR draws beside the notices, so that standard output has the code alone.
// One that would scroll out of the window cannot be scanned, so it is drawn only on demand.
func (r *run) showQR(text string, isDemanded bool) {
	picture, err := drawQR(text, os.Stderr)
	if err != nil {
		r.notef("Note: %v", err)
		return
	}
	// A line holds two rows of the square.
	lines := strings.Count(picture, "\n")
	if !isDemanded && !terminal.Fits(os.Stderr, 2*lines, lines+linesBelowQR) {
		r.notef("A window of %d columns and %d lines would show a QR code too.", 2*lines, lines+linesBelowQR)
		return
	}
	r.progress.Clear()
	fmt.Fprint(r.cmd.ErrOrStderr(), picture)
}

func (r *run) noteInvitation(i app.Invitation) {
	where := "On the new device, run"
	if i.Person != nil {
		where = fmt.Sprintf("Send this code to %q in private. They run", i.Name)
	}
	r.notef("%s: relicario clone CODE\nThe code is for %s.\nIt works once, until %s, for whoever has it.", where, strings.Join(i.Vaults, ", "), cli.Time(i.Expires))
}

func whatFinishes(i app.Invitation) string {
	if i.Confirms {
		return "shows words to compare with the new device's"
	}
	return "lets the device in"
}

type inviteDeviceOptions struct {
	inviteFlags
	only bool
}

const waitsAtTerminal = " (default: at a terminal)"

func (o *inviteDeviceOptions) bind(b *binding) {
	o.inviteFlags.bind(b, "24h", waitsAtTerminal)
	b.BoolVar(&o.only, "only", false, "give the new device this vault alone, and none of your orgs")
}

func inviteDeviceCommand() *command {
	o := new(inviteDeviceOptions)
	return newCommand("invite NAME", "Print one code with which another device of yours gets this vault and all your orgs",
		"relicario device invite phone", cobra.ExactArgs(1), onVault(o.run)).with(o)
}

func (o *inviteDeviceOptions) run(r *run, v *app.Vault) error {
	return o.invite(r, v, app.InviteOptions{WithOrgs: !o.only})
}

type inviteOrgDeviceOptions struct {
	inviteFlags
}

func (o *inviteOrgDeviceOptions) bind(b *binding) { o.inviteFlags.bind(b, "24h", waitsAtTerminal) }

func inviteOrgDeviceCommand() *command {
	o := new(inviteOrgDeviceOptions)
	return newCommand("invite NAME", "Print one code with which another device of yours gets this org",
		"relicario org device invite desktop", cobra.ExactArgs(1), onVault(o.run)).with(o)
}

func (o *inviteOrgDeviceOptions) run(r *run, v *app.Vault) error {
	return o.invite(r, v, app.InviteOptions{})
}

type invitePersonOptions struct {
	inviteFlags
	newcomerFlags
}

func (o *invitePersonOptions) bind(b *binding) {
	o.inviteFlags.bind(b, "7d", "")
	o.newcomerFlags.bind(b, "the name that it gives itself")
}

func invitePersonCommand() *command {
	o := new(invitePersonOptions)
	return newCommand("invite NAME", "Print one code with which a person joins the org",
		"relicario org invite Bob --grant dev\nrelicario org invite Cy --team backend --read-only prod --expires 90d", cobra.ExactArgs(1), onVault(o.run)).with(o)
}

func (o *invitePersonOptions) run(r *run, v *app.Vault) error {
	n, err := o.newcomer(r)
	if err != nil {
		return err
	}
	person := app.InvitedPerson{Role: n.Role, Writable: n.Writable, ReadOnly: n.ReadOnly, Teams: n.Teams, ExpiresAt: n.ExpiresAt, DeviceName: o.deviceName}
	return o.invite(r, v, app.InviteOptions{Person: &person})
}
