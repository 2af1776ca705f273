package main

import (
	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/vault"
)

func cloneCommand() *cobra.Command {
	return deviceFlags(hostKeyFlag(command("clone CODE|URL [NAME]", "Join a vault or an org that has enrolled this device",
		"relicario clone CODE\nrelicario clone ssh://git@example.com/vault --key-file vault.key", cobra.RangeArgs(1, 2), func(r *run) error {
			source, err := r.readCode(r.arg(0), "the join code")
			if err != nil {
				return err
			}
			v, err := r.Clone(r.cmd.Context(), vault.Cloning{Source: source, Name: r.arg(1), HostKey: r.flag("host-key"), Device: r.deviceChoice()})
			if err != nil {
				return err
			}
			defer v.Close()
			r.notef("Cloned %q. Its fingerprint is %s; check that the enrolling device shows the same.", v.Place.Name, v.Fingerprint())
			return r.emitVault(v)
		})))
}
