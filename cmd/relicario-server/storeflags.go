package main

import (
	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/cluster"
	"github.com/relicario-vault/relicario/internal/server/datadir"
	"github.com/relicario-vault/relicario/internal/server/store"
)

// storeFlags are those of every command on a server's record.
func storeFlags(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("data", "", "the data `folder` (default ~/.local/share/relicario-server)")
	cmd.Flags().String("postgres", "", "keep everything in the PostgreSQL database at this `URL`, and only a cache in the data folder")
	return cmd
}

func flag(cmd *cobra.Command, name string) string {
	value, _ := cmd.Flags().GetString(name)
	return value
}

func dataPath(cmd *cobra.Command) (string, error) {
	if path := flag(cmd, "data"); path != "" {
		return path, nil
	}
	return datadir.DefaultPath()
}

func openStore(cmd *cobra.Command) (store.Store, error) {
	path, err := dataPath(cmd)
	if err != nil {
		return nil, err
	}
	if url := flag(cmd, "postgres"); url != "" {
		return cluster.Open(cmd.Context(), url, path)
	}
	return datadir.Open(path)
}

// prepareStore makes the store if need be, and says so, since a mistyped path looks the same.
func prepareStore(cmd *cobra.Command) (s store.Store, err error) {
	path, err := dataPath(cmd)
	if err != nil {
		return nil, err
	}
	created, what := false, "a new data folder"
	if url := flag(cmd, "postgres"); url != "" {
		what = "new tables"
		s, created, err = cluster.Prepare(cmd.Context(), url, path)
	} else {
		s, created, err = datadir.Prepare(path)
	}
	if err == nil && created {
		cli.Notef(cmd, "Made %s and host key in %s", what, s.Location())
	}
	return s, err
}

// onStore is the work of a command that gets its store from openStore or prepareStore.
func onStore(open func(*cobra.Command) (store.Store, error), work func(*cobra.Command, []string, store.Store) error) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, args []string) error {
		s, err := open(cmd)
		if err != nil {
			return err
		}
		defer s.Close()
		return work(cmd, args, s)
	}
}
