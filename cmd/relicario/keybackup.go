package main

import (
	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cairn/client"
)

func keyBackupCommands() []*cobra.Command {
	const prompt = "Passphrase of the key backup"
	backup := command("backup", "Leave your identity's keys on the node, under a passphrase that it never sees", "relicario id backup", cobra.NoArgs,
		asPerson(func(r *run, c *client.Client) error {
			if r.isSet("delete") {
				return r.emitIdentity(c, c.DeleteBackup())
			}
			passphrase, err := r.password(prompt, true)
			if err != nil {
				return err
			}
			// The node can guess at it for as long as it likes.
			r.judge(passphrase)
			return r.emitIdentity(c, c.BackUp(passphrase))
		}))
	backup.Flags().Bool("delete", false, "take the backup off the node instead")
	restore := command("restore", "Move your identity to this device from its backup, and give it a new signing key", "relicario id restore", cobra.NoArgs,
		onCairn(client.Start, func(r *run, c *client.Client) error {
			err := c.Restore(func() (string, error) { return r.password(prompt, false) })
			if err == nil {
				r.notef("Have a member of each private channel invite you again. Until then, your other device keeps its keys there.")
			}
			return r.emitIdentity(c, err)
		}))
	for _, cmd := range []*cobra.Command{backup, restore} {
		cmd.Flags().String("password-file", "", "read the backup's passphrase from a `file`")
	}
	return []*cobra.Command{backup, restore}
}
