package main

import (
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/fold"
	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/printable"
	"github.com/relicario-vault/relicario/internal/vault"
)

// addCompletions has the shell complete titles wherever a command takes a QUERY, and the flags that name something in a vault.
func addCompletions(cmd *cobra.Command) {
	if words := strings.Fields(cmd.Use); len(words) > 1 && strings.Trim(words[1], "[]") == "QUERY" {
		cmd.ValidArgsFunction = func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			if len(args) > 0 {
				return nil, cobra.ShellCompDirectiveDefault
			}
			return completing(withVault((*run).titles))(cmd, args, typed)
		}
	}
	flags := map[string]func(*run) []string{"vault": (*run).vaultNames, "collection": withVault((*run).collectionSlugs)}
	if cmd.Name() == "get" || cmd.Name() == "totp" {
		flags["field"] = withVault((*run).fieldNames)
	}
	for name, list := range flags {
		if cmd.LocalFlags().Lookup(name) != nil {
			_ = cmd.RegisterFlagCompletionFunc(name, completing(list)) // The flag exists.
		}
	}
	for _, child := range cmd.Commands() {
		addCompletions(child)
	}
}

// completing gives list a run that knows no passphrase and says nothing, so it reads only what the agent has unlocked.
func completing(list func(*run) []string) cobra.CompletionFunc {
	return func(cmd *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
		h, err := home.Find()
		if err != nil {
			return nil, cobra.ShellCompDirectiveError
		}
		r := &run{cmd: cmd, args: args, Env: vault.Env{Ring: keyring.New(h), Now: time.Now, Notify: func(string) {}, Progress: func(string, int, int) {}}}
		prefix := fold.String(typed)
		return slices.Compact(slices.DeleteFunc(list(r), func(word string) bool {
			return word != printable.Line(word) || strings.Contains(word, "\t") || strings.HasPrefix(word, "_activeHelp_") || !strings.HasPrefix(fold.String(word), prefix)
		})), cobra.ShellCompDirectiveNoFileComp
	}
}

func withVault(list func(*run, *vault.Vault) []string) func(*run) []string {
	return func(r *run) []string {
		v, err := r.open(vault.SyncOptions{})
		if err != nil {
			return nil
		}
		defer v.Close()
		return list(r, v)
	}
}

func (r *run) titles(v *vault.Vault) (titles []string) {
	entries, _ := v.List(vault.Filter{Collection: r.flag("collection"), Trashed: r.cmd.Name() == "restore" || r.cmd.Name() == "purge"})
	for _, e := range entries {
		titles = append(titles, e.Title)
	}
	return titles
}

func (r *run) fieldNames(v *vault.Vault) (names []string) {
	if _, item, err := r.findItem(v, r.query()); err == nil {
		for _, f := range item.Fields() {
			if f.Value != "" {
				names = append(names, f.Name)
			}
		}
	}
	return names
}

func (r *run) vaultNames() (names []string) {
	known, _ := r.Vaults()
	for _, k := range known {
		names = append(names, k.Name)
	}
	return names
}

func (*run) collectionSlugs(v *vault.Vault) (slugs []string) {
	_, collections, _ := v.Roster()
	for _, c := range collections {
		slugs = append(slugs, c.Slug)
	}
	return slugs
}
