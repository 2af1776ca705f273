package main

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// flag is empty for a flag that the command does not have.
func (r *run) flag(name string) string {
	value, _ := r.cmd.Flags().GetString(name)
	return value
}

func (r *run) isSet(name string) bool {
	set, _ := r.cmd.Flags().GetBool(name)
	return set
}

func (r *run) list(name string) []string {
	values, _ := r.cmd.Flags().GetStringArray(name)
	return values
}

// arg is empty for an argument that was left out.
func (r *run) arg(i int) string {
	if i < len(r.args) {
		return r.args[i]
	}
	return ""
}

// query is the item that the first argument names.
func (r *run) query() vault.Query {
	return vault.Query{Text: r.arg(0), Collection: r.flag("collection")}
}

func collectionFlag(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("collection", "", "in an org, the collection's `slug`")
	return cmd
}

// deviceFlags are those of the commands that may need a device key.
func deviceFlags(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Bool("unattended", false, "keep the device key unencrypted in a 0600 file, for a machine")
	cmd.Flags().String("device-key", "", "use this OpenSSH ed25519 private key `file` as the device key")
	cmd.MarkFlagsMutuallyExclusive("unattended", "device-key")
	return costFlags(cmd, "64MiB")
}

func costFlags(cmd *cobra.Command, defaultMemory string) *cobra.Command {
	cmd.Flags().Var(new(cli.Size), "kdf-memory", "the memory that Argon2id takes (default "+defaultMemory+")")
	cmd.Flags().Lookup("kdf-memory").DefValue = ""
	cmd.Flags().Uint32("kdf-passes", 0, "the passes that Argon2id makes (default 3)")
	return cmd
}

// costs has zero for what was not given.
func (r *run) costs() vaultfmt.KDF {
	passes, _ := r.cmd.Flags().GetUint32("kdf-passes")
	memory := *r.cmd.Flags().Lookup("kdf-memory").Value.(*cli.Size)
	return vaultfmt.KDF{MemoryKiB: uint32(min((memory+1023)>>10, vaultfmt.MaxArgon2MemoryKiB+1)), Passes: passes}
}

func (r *run) deviceChoice() keyring.DeviceChoice {
	given, costs := r.costs(), vaultfmt.DefaultKDF()
	costs.MemoryKiB, costs.Passes = cmp.Or(given.MemoryKiB, costs.MemoryKiB), cmp.Or(given.Passes, costs.Passes)
	return keyring.DeviceChoice{File: r.flag("device-key"), Unattended: r.isSet("unattended"), Fresh: r.isSet("new"), Costs: costs}
}

// destinationFlags are those of the commands that create a vault.
func destinationFlags(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("invite", "", "create the vault on a server with this invite `code`, or - for standard input")
	cmd.Flags().String("remote", "", "keep the vault in the empty git repository at this `URL` or path")
	cmd.MarkFlagsMutuallyExclusive("invite", "remote")
	return hostKeyFlag(cmd)
}

func hostKeyFlag(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("host-key", "", "the server's host key `fingerprint`, where no code carries it")
	return cmd
}

func (r *run) destination() (d vault.Destination, err error) {
	d = vault.Destination{URL: r.flag("remote"), HostKey: r.flag("host-key")}
	if r.cmd.Flags().Changed("invite") {
		if d.Invite, err = r.readCode(r.flag("invite"), "the invite"); err == nil && d.Invite == "" {
			err = failure.Usage.Errorf("the invite is empty; ask the operator for one")
		}
	}
	return d, err
}
