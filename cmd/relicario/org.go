package main

import (
	"cmp"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/manual"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/org"
)

func orgCommand() *cobra.Command {
	cmd := cli.Group("org", "Share collections with a team")
	if !mentioned("org") {
		return placeholder(cmd)
	}
	addGroup(cmd, "The team", orgInitCommand(), memberCommand(), collectionCommand(), grantCommand(), ungrantCommand(),
		transferCommand(), rotateKeyCommand(), exposedCommand(), accessCommand(), auditCommand(), orgChannelCommand())
	items, rest := itemCommands(), append(vaultCommands(), unlockCommand(), sshAgentCommand())
	for _, shared := range slices.Concat(items, rest) {
		shared.Annotations = map[string]string{manual.SameAs: shared.Name()}
		forOrg(shared)
	}
	addGroup(cmd, "Items", append(items, mvCommand())...)
	addGroup(cmd, "The org's vault", rest...)
	return cmd
}

// forOrg rewords the examples of a command that personal vaults have too.
func forOrg(cmd *cobra.Command) {
	cmd.Example = strings.ReplaceAll(cmd.Example, "relicario ", "relicario org ")
	for _, child := range cmd.Commands() {
		forOrg(child)
	}
}

func orgInitCommand() *cobra.Command {
	cmd := command("init NAME", "Create an org, with you as its owner", "relicario org init acme --invite CODE --name Ana", cobra.ExactArgs(1), func(r *run) error {
		creation, err := r.creation(r.arg(0))
		if err != nil {
			return err
		}
		r.Ring.Judge = r.judge
		creation.DeviceName = cmp.Or(creation.DeviceName, os.Getenv("USER"), vault.HostName())
		v, err := r.InitOrg(r.cmd.Context(), creation)
		if err != nil {
			return err
		}
		defer v.Close()
		r.notef("Created the org %q. Only members' device keys open it, so add a second owner or device soon.\n"+
			"Next: relicario org collection add SLUG, and relicario org member add NAME KEY", v.Place.Name)
		return r.finishNewVault(v)
	})
	cmd.Flags().String("name", "", "what the org calls you (default: your user name)")
	return deviceFlags(destinationFlags(cmd))
}

// synced is the work of a command whose change is followed by the usual sync.
func synced(change func(*run, *vault.Vault) error) func(*run) error {
	return onVault(func(r *run, v *vault.Vault) error {
		if err := change(r, v); err != nil {
			return err
		}
		return r.sync(v)
	})
}

// onMember hands work the entries that the first argument names.
func onMember(work func(*run, *vault.Vault, []org.Member) error) func(*run, *vault.Vault) error {
	return func(r *run, v *vault.Vault) error {
		r.catchUp(v)
		entries, err := v.FindMember(r.arg(0))
		if err != nil {
			return err
		}
		return work(r, v, entries)
	}
}

func grantCommand() *cobra.Command {
	return command("grant MEMBER SLUG", "Give a person a collection", "relicario org grant Bob dev", cobra.ExactArgs(2),
		synced(onMember(func(r *run, v *vault.Vault, entries []org.Member) error { return v.Grant(entries[0], r.arg(1)) })))
}

func ungrantCommand() *cobra.Command {
	return command("ungrant MEMBER SLUG", "Take a collection from a person; a sealed one gets a new key", "relicario org ungrant Bob dev", cobra.ExactArgs(2),
		onVault(onMember(func(r *run, v *vault.Vault, entries []org.Member) error {
			_, collections, err := v.Roster()
			if err := cmp.Or(err, v.Ungrant(entries[0], r.arg(1))); err != nil {
				return err
			}
			if slices.ContainsFunc(collections, func(c org.Collection) bool { return c.Slug == r.arg(1) && c.Sealed }) {
				return r.finishRemoval(v, entries)
			}
			r.notef("%q is not sealed, so %q can no longer write there, but still holds the key that it is under.", r.arg(1), entries[0].Name)
			return r.syncRemoval(v)
		})))
}

func transferCommand() *cobra.Command {
	return command("transfer MEMBER", "Make a person the owner, and yourself an admin", "relicario org transfer Bob", cobra.ExactArgs(1),
		synced(onMember(func(_ *run, v *vault.Vault, entries []org.Member) error { return v.HandOver(entries[0]) })))
}

func rotateKeyCommand() *cobra.Command {
	return collectionFlag(command("rotate-key", "Replace the keys that you hold, or one collection's, and re-encrypt", "relicario org rotate-key", cobra.NoArgs,
		synced(func(r *run, v *vault.Vault) error { return v.RotateKeys(r.flag("collection")) })))
}

func mvCommand() *cobra.Command {
	return collectionFlag(command("mv QUERY SLUG", "Move an item to another collection", "relicario org mv Bank payroll", cobra.ExactArgs(2),
		onVault(func(r *run, v *vault.Vault) error {
			entry, err := v.Find(r.query())
			if err == nil {
				err = v.Move(entry, r.arg(1))
			}
			if err == nil {
				r.notef("Moved %s. Whoever could read it in %q can still read its versions up to now.", label(entry), entry.Collection)
			}
			return r.finishChange(v, entry, err)
		})))
}
