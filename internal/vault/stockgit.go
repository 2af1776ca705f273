package vault

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/relicario-vault/relicario/internal/gitstore/checkout"
	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/internal/shellword"
)

// signProgram points ssh-keygen at the agent, which git has no setting for.
const signProgram = `#!/bin/sh
SSH_AUTH_SOCK=%s ssh-keygen "$@" && exit
status=$?
[ "$2" = sign ] && echo "If the device key is locked, run: relicario unlock" >&2
exit $status
`

// configureStockGit lets git commit and git push work in a staged vault's checkout, once that has its name.
func (v *Vault) configureStockGit() error {
	h := v.Ring.Home
	place := h.Place(v.Place.Name)
	device, err := h.Device(v.state.Device)
	if err != nil {
		return err
	}
	point, err := v.pointAt(v.state.Verified)
	if err != nil {
		return err
	}
	script := fmt.Sprintf(signProgram, shellword.Quote(h.Socket()))
	if err := safefile.Write(v.Place.SignProgram(), []byte(script), 0o700); err != nil {
		return err
	}
	// Ssh reads an option as a line of its configuration, with quotes and % of its own.
	option := func(name, path string) string {
		return " -o " + shellword.Quote(name+`="`+strings.NewReplacer("%", "%%", `"`, `\"`, `\`, `\\`).Replace(path)+`"`)
	}
	if err := v.configureGitToken(); err != nil {
		return err
	}
	return v.repo.Configure(checkout.StockGit{
		Name:       cmp.Or(point.State.Name(v.state.Device), HostName()),
		SigningKey: h.KeyPath(device), SignProgram: place.SignProgram(),
		SSHCommand: "ssh -o IdentitiesOnly=yes" + option("IdentityFile", h.KeyPath(device)) +
			option("IdentityAgent", h.Socket()) + option("UserKnownHostsFile", place.KnownHosts()),
	})
}
