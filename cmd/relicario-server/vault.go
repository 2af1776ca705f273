package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/server"
	"github.com/relicario-vault/relicario/internal/server/datadir"
)

func vaultCommand() *cobra.Command {
	return cli.Group("vault", "Create, list, remove and restore vaults",
		vaultCreateCommand(), vaultListCommand(), vaultRemoveCommand(), vaultRestoreCommand())
}

// vaultInfo is a vault in JSON output.
type vaultInfo struct {
	Name      string `json:"name"`
	URL       string `json:"url"`
	Path      string `json:"path"`
	Creator   string `json:"creator"`
	CreatedAt int64  `json:"created_at"`
}

func describeVault(address string, v datadir.Vault) vaultInfo {
	return vaultInfo{v.Name, server.URL(address, v.Name), v.Path, v.Creator.Fingerprint(), v.CreatedAt}
}

func printVault(cmd *cobra.Command, data datadir.Dir, v datadir.Vault) error {
	address, err := data.Address()
	if err != nil {
		return err
	}
	info := describeVault(address, v)
	return cli.Print(cmd, info, func(w io.Writer) { fmt.Fprintln(w, info.URL) })
}

func vaultCreateCommand() *cobra.Command {
	var (
		folder  dataFlag
		keyFile string
	)
	cmd := &cobra.Command{
		Use:     "create NAME --key FILE.pub",
		Short:   "Create an empty vault that one key may push to, and print its URL",
		Example: "  relicario-server vault create ana --key ana.pub",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			key, err := cli.ReadPublicKey(cmd, keyFile)
			if err != nil {
				return err
			}
			data, err := folder.prepare(cmd)
			if err != nil {
				return err
			}
			v, err := data.CreateVault(args[0], key)
			if err != nil {
				return err
			}
			return printVault(cmd, data, v)
		},
	}
	cmd.Flags().StringVar(&keyFile, "key", "", "the creator's ed25519 public key `file`, or - for standard input")
	_ = cmd.MarkFlagRequired("key")
	return folder.addTo(cmd)
}

func vaultListCommand() *cobra.Command {
	var (
		folder  dataFlag
		removed bool
	)
	cmd := &cobra.Command{
		Use:     "list",
		Short:   "List the vaults: name, time of creation and creator",
		Example: "  relicario-server vault list --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			data, err := folder.open()
			if err != nil {
				return err
			}
			list := data.Vaults
			if removed {
				list = data.RemovedVaults
			}
			vaults, listErr := list()
			address, addressErr := data.Address()
			if err := errors.Join(listErr, addressErr); err != nil {
				return err
			}
			infos, rows := make([]vaultInfo, len(vaults)), make([][]string, len(vaults))
			for i, v := range vaults {
				infos[i], rows[i] = describeVault(address, v), []string{v.Name, cli.Time(v.CreatedAt), v.Creator.Fingerprint()}
			}
			return cli.Print(cmd, infos, func(w io.Writer) { cli.WriteTable(w, rows) })
		},
	}
	cmd.Flags().BoolVar(&removed, "removed", false, "list the removed vaults instead")
	return folder.addTo(cmd)
}

func vaultRemoveCommand() *cobra.Command {
	var folder dataFlag
	return folder.addTo(&cobra.Command{
		Use:     "remove NAME",
		Short:   "Take a vault out of service; its data is kept",
		Example: "  relicario-server vault remove ana",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			data, err := folder.open()
			if err != nil {
				return err
			}
			kept, err := data.RemoveVault(cmd.Context(), args[0])
			if err != nil {
				return err
			}
			return cli.Print(cmd, map[string]string{"name": args[0], "path": kept}, func(io.Writer) {
				cli.Notef(cmd, "Moved the vault to %s\nTo bring it back: relicario-server vault restore %s", kept, args[0])
			})
		},
	})
}

func vaultRestoreCommand() *cobra.Command {
	var folder dataFlag
	return folder.addTo(&cobra.Command{
		Use:     "restore NAME [NEW_NAME]",
		Short:   "Bring back a removed vault, and print its URL",
		Example: "  relicario-server vault restore ana",
		Args:    cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			data, err := folder.open()
			if err != nil {
				return err
			}
			v, err := data.RestoreVault(args[0], args[len(args)-1])
			if err != nil {
				return err
			}
			return printVault(cmd, data, v)
		},
	})
}
