package main

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cairn/activity"
	"github.com/relicario-vault/relicario/internal/cairn/client"
	"github.com/relicario-vault/relicario/internal/cairn/groups"
	"github.com/relicario-vault/relicario/internal/cairn/person"
	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
)

const unaudited = "Private channels use Relicario's own implementation of MLS, which is unaudited. It never protects what is in a vault."

func privateChannelCommands() []*cobra.Command {
	return []*cobra.Command{
		command("invite CHANNEL ADDRESS...", "Add people to a private channel (unaudited MLS)", "relicario channel invite ops ana@other.example", cobra.MinimumNArgs(2),
			inGroup(func(r *run, c *client.Client, g *groups.Group) error {
				var people []person.Known
				for _, typed := range r.args[1:] {
					who, err := findPerson(c, typed)
					if err != nil {
						return err
					} else if !slices.ContainsFunc(people, func(k person.Known) bool { return k.Actor == who.Actor }) {
						people = append(people, who)
					}
				}
				return r.checkNotOrgs(g, func(roster groups.Roster) bool {
					// Someone who belongs may need a place for a new device.
					return !slices.ContainsFunc(people, func(k person.Known) bool { return roster[k.Log.DID] == "" })
				}, func() error { return g.Invite(people) })
			})),
		command("remove CHANNEL ADDRESS", "Take a person out of a private channel, and change its keys", "relicario channel remove ops ana@other.example", cobra.ExactArgs(2),
			inGroup(func(r *run, c *client.Client, g *groups.Group) error {
				who, err := c.Address(r.arg(1))
				if err != nil {
					return err
				}
				return r.checkNotOrgs(g, func(groups.Roster) bool { return false }, func() error { return g.Remove(who) })
			})),
		command("update CHANNEL", "Give yourself fresh keys in a private channel", "relicario channel update ops", cobra.ExactArgs(1),
			inGroup(func(_ *run, _ *client.Client, g *groups.Group) error { return g.Update() })),
		command("members CHANNEL", "List a private channel's members", "relicario channel members ops", cobra.ExactArgs(1), asPerson(func(r *run, c *client.Client) error {
			g, err := openGroup(c, r.arg(0))
			if err != nil {
				return err
			}
			return r.emitMembers(g)
		})),
	}
}

func openGroup(c *client.Client, typed string) (*groups.Group, error) {
	ch, err := groups.Find(c, typed)
	if err != nil {
		return nil, err
	}
	return groups.Open(c, ch)
}

// inGroup is the work of a command that changes the private channel in its first argument.
func inGroup(change func(*run, *client.Client, *groups.Group) error) func(*run) error {
	return asPerson(func(r *run, c *client.Client) error {
		g, err := openGroup(c, r.arg(0))
		if err == nil {
			err = change(r, c, g)
		}
		if err != nil {
			return err
		}
		return emitJSON(r, describeChannel(g.Channel, false))
	})
}

// checkNotOrgs makes a change by hand, unless it goes against the org whose channel this is.
func (r *run) checkNotOrgs(g *groups.Group, agrees func(groups.Roster) bool, change func() error) error {
	roster, err := r.rosterFor(g.Channel.ID)
	if err != nil {
		return err
	} else if roster != nil && !agrees(roster) {
		return failure.Refused.Errorf("this channel's members follow an org's; use relicario org member remove, or relicario org channel link")
	}
	return change()
}

func (r *run) emitMembers(g *groups.Group) error {
	members, err := g.Members()
	if err != nil {
		return err
	}
	infos, rows := []personInfo{}, [][]string{}
	for _, m := range members {
		if infos, rows = append(infos, describePerson(m.Known)), append(rows, []string{m.Address().String(), m.Log.DID}); m.Doubt != nil {
			r.notef("Warning: %v", m.Doubt)
		}
	}
	return emitTable(r, infos, rows)
}

func (r *run) postInPrivate(c *client.Client, ch activity.Channel, text string) (string, error) {
	if r.flag("edit") != "" {
		return "", failure.Usage.Errorf("a message in a private channel cannot be edited; post another")
	}
	roster, err := r.rosterFor(ch.ID)
	if err != nil {
		return "", err
	}
	g, err := groups.Open(c, ch)
	var earlier client.Post
	if err == nil && r.flag("reply") != "" {
		earlier, err = client.PickPost(g.Posts(math.MaxInt32), r.flag("reply"))
	}
	if err != nil {
		return "", err
	}
	return g.Post(text, earlier.ID, roster)
}

func (r *run) readInPrivate(c *client.Client, ch activity.Channel) error {
	g, err := groups.Open(c, ch)
	if g != nil && len(g.Posts(1)) > 0 && (errors.Is(err, groups.ErrNotMember) || failure.NotFound.Is(err) || failure.Unreachable.Is(err)) && !cli.WantsJSON(r.cmd) {
		// What was read before is still here.
		return errors.Join(r.emitPosts(g.Posts(r.lastPosts()), g.Resolve), err)
	} else if err != nil {
		return err
	}
	_ = groups.Refill(c, time.Now()) // The inbox tries again, and says why not.
	return r.emitPosts(g.Posts(r.lastPosts()), g.Resolve)
}
