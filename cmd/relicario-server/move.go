package main

import (
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/cluster"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/server/datadir"
)

func moveCommand() *cobra.Command {
	return cli.Group("move", "Copy a stopped server between a data folder and PostgreSQL",
		moveTo("to-postgres", "Copy a data folder into an empty database", moveToPostgres,
			"Start the server with --postgres URL and a new --data folder, which is then only a cache.\n"+
				"Rename the old folder now, so that nothing serves from it by mistake."),
		moveTo("to-folder", "Copy a database into a new data folder", moveToFolder,
			"Start one server with that --data folder, and without --postgres or "+variableOf("postgres")+".\n"+
				"Take the URL out of every node's settings now, so that nothing serves from the database by mistake."))
}

// A move gets a cache folder of its own, since --data is the other side.
type move struct{ url, folder, cache string }

func moveTo(use, short string, run func(*cobra.Command, move) (tally, error), next string) *cobra.Command {
	cmd := storeFlags(&cobra.Command{
		Use:     use + " --postgres URL",
		Short:   short,
		Example: "  relicario-server move " + use + " --data /srv/relicario --postgres postgres://db.example.com/relicario",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			m := move{url: flag(cmd, "postgres")}
			if m.url == "" {
				return failure.Usage.Errorf("name the database with --postgres URL")
			}
			if m.folder, err = dataPath(cmd); err != nil {
				return err
			}
			if m.cache, err = os.MkdirTemp("", "relicario-move-"); err != nil {
				return err
			}
			defer os.RemoveAll(m.cache)
			copied, err := run(cmd, m)
			if err != nil {
				return fmt.Errorf("nothing was moved: %w", err)
			}
			return cli.Print(cmd, copied, func(io.Writer) {
				cli.Notef(cmd, "Copied %s into %s, with the host key.\n\n%s\n"+
					"The source still holds everything, but serving from both would fork the vaults. Delete it once clients sync.",
					copied, copied.Into, next)
			})
		},
	})
	cmd.Flags().Lookup("postgres").Usage = "the `URL` of the database"
	return cmd
}

func moveToPostgres(cmd *cobra.Command, m move) (tally, error) {
	source, err := datadir.Open(m.folder)
	if err != nil {
		return tally{}, err
	}
	claim, err := source.Claim()
	if err != nil {
		return tally{}, err
	}
	defer claim.Release()
	return fill(cmd.Context(), m.url, m.cache, source.Dump)
}

func moveToFolder(cmd *cobra.Command, m move) (tally, error) {
	source, err := cluster.Open(cmd.Context(), m.url, m.cache)
	if err != nil {
		return tally{}, err
	}
	defer source.Close()
	release, err := cluster.KeepNodesOut(cmd.Context(), m.url)
	if err != nil {
		return tally{}, fmt.Errorf("%s: %w", source.Location(), err)
	}
	defer release()
	return fill(cmd.Context(), "", m.folder, source.Dump)
}
