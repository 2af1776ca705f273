package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/printable"
	"github.com/relicario-vault/relicario/internal/vault"
)

func remoteCommand() *cobra.Command {
	cmd := command("remote [URL]", "Show the vault's server, or move the vault to another",
		"relicario remote\nrelicario remote --invite CODE\nrelicario remote git@example.com:vault.git", cobra.MaximumNArgs(1),
		onVault(func(r *run, v *vault.Vault) error {
			url, urlErr := v.RemoteURL()
			d, err := r.destination()
			if err := cmp.Or(urlErr, err); err != nil {
				return err
			}
			switch d.URL = r.arg(0); {
			case d.URL != "" && d.Invite != "":
				return failure.Usage.Errorf("give a URL or an invite, not both")
			case d.URL != "" || d.Invite != "":
				return r.emitSync(v.SetRemote(d))
			case url == "":
				return failure.NotFound.Wrap(vault.ErrNoRemote)
			case d.HostKey != "":
				return r.emitSync(v.Sync(vault.SyncOptions{HostKey: d.HostKey}))
			}
			return emitLine(r, map[string]string{"url": url}, printable.Line(url))
		}))
	cmd.Flags().String("invite", "", "create the vault on a server with this invite `code`")
	return hostKeyFlag(cmd)
}
