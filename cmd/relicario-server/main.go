// Command relicario-server serves vaults over SSH git, and is the pre-receive
// hook that guards them. It holds no key to any vault.
package main

import (
	"context"
	"os"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/server/datadir"
)

func main() {
	root := cli.Group("relicario-server", "Serve Relicario vaults over SSH git, without holding any key to them",
		serveCommand(), inviteCommand(), vaultCommand(), hookCommand(), verifyCommand())
	os.Exit(cli.Run(context.Background(), root))
}

// dataFlag is --data, which every command on a data folder takes.
type dataFlag struct{ path string }

func (f *dataFlag) addTo(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringVar(&f.path, "data", os.Getenv("RELICARIO_SERVER_DATA"),
		"the data `folder` (default $RELICARIO_SERVER_DATA, or ~/.local/share/relicario-server)")
	return cmd
}

func (f *dataFlag) resolve() (string, error) {
	if f.path != "" {
		return f.path, nil
	}
	return datadir.DefaultPath()
}

func (f *dataFlag) open() (datadir.Dir, error) {
	path, err := f.resolve()
	if err != nil {
		return datadir.Dir{}, err
	}
	return datadir.Open(path)
}

// prepare makes the folder if need be, and says so, since a mistyped path looks the same.
func (f *dataFlag) prepare(cmd *cobra.Command) (datadir.Dir, error) {
	path, err := f.resolve()
	if err != nil {
		return datadir.Dir{}, err
	}
	data, created, err := datadir.Prepare(path)
	if created {
		cli.Notef(cmd, "Made a new data folder and host key in %s", data.Path)
	}
	return data, err
}
