package main

import (
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/app"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/ui/cli"
)

type cloneOptions struct {
	deviceFlags
	hostKeyFlag
	wait optional[time.Duration]
}

// How long the answer to an invitation waits for its reply. A person can stop it, and a script must not hang.
const (
	waitOfPerson = 30 * 24 * time.Hour
	waitOfScript = 2 * time.Minute
)

func (o *cloneOptions) bind(b *binding) {
	o.deviceFlags.bind(b)
	o.hostKeyFlag.bind(b)
	b.DurationVar(&o.wait.value, "wait", 0, "how long to wait for the inviting device, such as 0 or 10m (default: at a terminal until the code expires, or else 2m)")
	o.wait.flag = b.Lookup("wait")
}

func cloneCommand() *command {
	o := new(cloneOptions)
	return newCommand("clone CODE|URL [NAME]", "Join a vault or an org, with an invitation or its link, a join code or its URL",
		"relicario clone CODE\nrelicario clone ssh://git@example.com/vault --key-file vault.key", cobra.RangeArgs(1, 2), o.run).with(o)
}

func (o *cloneOptions) run(r *run) error {
	source, err := r.readCode(r.arg(0), "the code")
	if err != nil {
		return err
	}
	if source == "" {
		return failure.Usage.Errorf("the code is empty, as when the command that should have printed it failed; ask for a new one")
	}
	options := app.CloneOptions{Source: source, Name: r.arg(1), HostKey: o.hostKey, Device: o.deviceChoice(), Wait: o.wait.or(waitOfScript)}
	if r.canAsk() {
		options.Wait = o.wait.or(waitOfPerson)
	}
	if options.IsInvitation() {
		// The words are wanted while the command waits.
		r.becomeEndless()
	}
	cloned, err := r.session.CloneAll(r.cmd.Context(), options)
	if err != nil {
		return err
	}
	v := cloned.Vault
	defer v.Close()
	if !options.IsInvitation() {
		r.notef("Cloned %q. Its fingerprint is %s; check that the enrolling device shows the same.", v.Name(), v.Fingerprint())
		return r.emitVault(v)
	}
	return r.emitJoined(cloned)
}

func (r *run) emitJoined(cloned app.Cloned) error {
	v := cloned.Vault
	vaults := append([]string{v.Name()}, cloned.Others...)
	r.notef("This device has joined %s. To see what is there, run: %s", strings.Join(vaults, ", "), r.commandFor(v, "list"))
	if !cli.WantsJSON(r.cmd) {
		return nil
	}
	status, err := v.Status()
	if err != nil {
		return err
	}
	return emitJSON(r, struct {
		wordedStatus
		Vaults  []string           `json:"vaults"`
		LeftOut []app.MissingVault `json:"left_out"`
	}{wordStatus(status), vaults, cloned.LeftOut})
}
