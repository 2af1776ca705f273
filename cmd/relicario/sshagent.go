package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/shellword"
	"github.com/relicario-vault/relicario/internal/sshkeys"
	"github.com/relicario-vault/relicario/internal/vault"
)

func sshAgentCommand() *cobra.Command {
	return timeoutFlag(command("ssh-agent", "Unlock, and print the line that has ssh use the vault's Key items", `eval "$(relicario ssh-agent)"`, cobra.NoArgs,
		onVault(func(r *run, v *vault.Vault) error {
			// This runs in every new shell, and must not shorten the time that unlock was given.
			if r.cmd.Flags().Changed("timeout") || !r.Ring.Agent().OffersSSHKeys(v.Place.Name) {
				if err := r.unlock(v); err != nil {
					return err
				}
			}
			keys, err := sshkeys.OfferAll(r.cmd.Context(), v)
			if err != nil {
				return fmt.Errorf("the agent did not take the keys; run relicario lock, then this again: %w", err)
			}
			for _, key := range keys {
				if key.Fault != "" {
					r.notef("Not offering %q: %s", key.Title, key.Fault)
				} else {
					r.notef("Offering %q, %s", key.Title, key.Fingerprint)
				}
			}
			if keys == nil {
				r.notef("The vault has no SSH key yet; relicario add key --title NAME --key-material-file FILE adds one.")
			}
			socket := r.Ring.Agent().SSHSocket()
			return emitLine(r, struct {
				Socket string        `json:"socket"`
				Keys   []sshkeys.Key `json:"keys"`
			}{socket, keys}, "export SSH_AUTH_SOCK="+shellword.Quote(socket))
		})))
}
