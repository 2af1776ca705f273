package main

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cairn/client"
	"github.com/relicario-vault/relicario/internal/cairn/groups"
	"github.com/relicario-vault/relicario/internal/cairn/person"
	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
)

func orgChannelCommand() *cobra.Command {
	inOrg := func(work func(*run, *vault.Vault, *client.Client) error) func(*run) error {
		return onVault(func(r *run, v *vault.Vault) error {
			if name, err := client.VaultIn(r.Ring.Home); err != nil || name == "" {
				return cmp.Or(err, client.ErrNoIdentity)
			}
			return asPerson(func(r *run, c *client.Client) error {
				r.catchUp(v)
				if err := work(r, v, c); err != nil {
					return err
				}
				g, err := r.followOrg(v, c)
				if err != nil {
					return err
				}
				return r.emitMembers(g)
			})(r)
		})
	}
	group := cli.Group("channel", "Keep a private channel whose members follow the org's (unaudited MLS)",
		command("create NAME", "Make the org's channel, and link your identity", "relicario org channel create acme", cobra.ExactArgs(1), inOrg((*run).createOrgChannel)),
		command("link MEMBER ADDRESS", "Say who a member is, and so add them to the channel", "relicario org channel link Bob bob@other.example", cobra.ExactArgs(2),
			inOrg(func(r *run, v *vault.Vault, c *client.Client) error {
				who, err := findPerson(c, r.arg(1))
				if err != nil {
					return err
				}
				return linkMember(v, r.arg(0), who)
			})),
		command("sync", "Bring the channel's members in line now, and list them", "relicario org channel sync", cobra.NoArgs,
			inOrg(func(*run, *vault.Vault, *client.Client) error { return nil })))
	group.Long = group.Short + ".\n\n" + unaudited
	return group
}

func linkMember(v *vault.Vault, member string, who person.Known) error {
	entries, err := v.FindMember(member)
	if err != nil {
		return err
	}
	return v.LinkIdentity(entries[0], vault.Identity{Address: who.Address().String(), DID: who.Log.DID})
}

func (r *run) createOrgChannel(v *vault.Vault, c *client.Client) error {
	name, err := ownName(c, r.arg(0))
	if err != nil {
		return err
	}
	if err := linkMember(v, v.DeviceKey().Fingerprint(), c.Me); err != nil {
		return err
	}
	former, _ := v.Channel()
	g, err := groups.Create(c, name, "", true)
	if err != nil {
		return err
	}
	if err := v.SetChannel(g.Channel.ID); err != nil {
		_ = deleteChannel(r, c, g.Channel) // The org's refusal is what to report.
		return err
	}
	if former != "" {
		r.notef("This takes the place of the org's earlier channel, whose members no longer follow the org.")
	}
	return nil
}

// currentRoster syncs first, and fails if it cannot: an old list of members would let a removed one back in.
func currentRoster(v *vault.Vault) (groups.Roster, error) {
	if _, err := v.Sync(vault.SyncOptions{}); err != nil && !errors.Is(err, vault.ErrNoRemote) {
		return nil, fmt.Errorf("the channel's members follow the org %q, which must be in sync first: %w", v.Place.Name, err)
	}
	members, _, err := v.Roster()
	roster := groups.Roster{}
	for _, m := range members {
		if identity := vault.IdentityOf(m); identity != nil {
			roster[identity.DID] = identity.Address
		}
	}
	return roster, err
}

func (r *run) followOrg(v *vault.Vault, c *client.Client) (*groups.Group, error) {
	roster, err := currentRoster(v)
	if err != nil {
		return nil, err
	}
	uri, err := v.Channel()
	if err != nil || uri == "" {
		return nil, cmp.Or(err, failure.NotFound.Errorf("the org has no channel; relicario org channel create NAME makes one"))
	}
	g, err := openGroup(c, uri)
	if err != nil {
		return nil, err
	}
	return g, g.Follow(roster)
}

// rosterFor is nil unless an org on this device has that channel.
func (r *run) rosterFor(uri string) (groups.Roster, error) {
	known, err := r.Vaults()
	for _, k := range known {
		if !k.Org || err != nil {
			continue
		}
		var v *vault.Vault
		if v, err = r.Open(r.cmd.Context(), k.Place); err != nil {
			return nil, fmt.Errorf("the org %q may decide who is in the channel, and does not open: %w", k.Name, err)
		}
		defer v.Close()
		if own, _ := v.Channel(); own != uri {
			// The channel may have become the org's since the last sync.
			r.catchUp(v)
		}
		if own, fault := v.Channel(); own == uri {
			return currentRoster(v)
		} else if failure.Corrupt.Is(fault) {
			return nil, fmt.Errorf("the org %q may decide who is in the channel: %w", k.Name, fault)
		}
	}
	return nil, err
}

// dropFromOrgChannel follows a removal. If it fails, the next member who posts does it first.
func (r *run) dropFromOrgChannel(v *vault.Vault) {
	if uri, _ := v.Channel(); uri == "" || r.isSet("no-sync") {
		return
	}
	err := asPerson(func(r *run, c *client.Client) error {
		_, err := r.followOrg(v, c)
		return err
	})(r)
	if err != nil {
		r.notef("The org's channel is brought in line by the next member who posts there, since this device cannot: %v", err)
	}
}
