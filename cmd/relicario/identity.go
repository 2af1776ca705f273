package main

import (
	"context"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cairn/activity"
	"github.com/relicario-vault/relicario/internal/cairn/client"
	"github.com/relicario-vault/relicario/internal/cairn/did"
	"github.com/relicario-vault/relicario/internal/cairn/person"
	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
)

// cairnVault opens the vault through which the device's identity logs in, or else the usual one.
func (r *run) cairnVault() (*vault.Vault, error) {
	name, err := client.VaultIn(r.Ring.Home)
	if err != nil {
		return nil, err
	}
	if _, gone := os.Stat(r.Ring.Home.Place(name).Dir); name == "" || gone != nil {
		return r.open(vault.SyncOptions{})
	}
	return r.Open(r.cmd.Context(), r.Ring.Home.Place(name))
}

// onCairn is the work of a command that gets its client from client.Start or client.Open.
func onCairn(open func(context.Context, *vault.Vault) (*client.Client, error), work func(*run, *client.Client) error) func(*run) error {
	return func(r *run) error {
		v, err := r.cairnVault()
		if err != nil {
			return err
		}
		defer v.Close()
		c, err := open(r.cmd.Context(), v)
		if err != nil {
			return err
		}
		defer c.Close()
		return work(r, c)
	}
}

func asPerson(work func(*run, *client.Client) error) func(*run) error {
	return onCairn(client.Open, work)
}

func idCommand() *cobra.Command {
	group := cli.Group("id", "Keep your identity on the server's Cairn node")
	if !mentioned("id") {
		return placeholder(group)
	}
	create := command("create NAME", "Make an identity, whose keys stay on this device", "relicario id create ana", cobra.ExactArgs(1),
		onCairn(client.Start, withHandle(func(r *run, c *client.Client, handle string) error { return c.Create(handle, r.isSet("replace")) })))
	create.Flags().Bool("replace", false, "give up the identity that this vault has; those who know it are warned")
	rotate := command("rotate", "Replace the signing key, and keep the DID", "relicario id rotate", cobra.NoArgs, asPerson(func(r *run, c *client.Client) error {
		if r.isSet("rotation-key") {
			r.notef("A key backup from before this is of no use; relicario id backup makes a new one.")
		}
		return r.emitIdentity(c, c.Rotate(r.isSet("rotation-key")))
	}))
	rotate.Flags().Bool("rotation-key", false, "replace the key that signs changes of the identity instead")
	deactivate := command("deactivate ADDRESS", "End your identity for good", "relicario id deactivate ana@vault.example.com", cobra.ExactArgs(1),
		asPerson(func(r *run, c *client.Client) error {
			if r.arg(0) != c.Me.Address().String() {
				return failure.Usage.Errorf("this cannot be undone, so give your whole address, %s", c.Me.Address())
			}
			return r.emitIdentity(c, c.Deactivate())
		}))
	group.AddCommand(create, rotate, deactivate,
		command("show", "Print your address and DID", "relicario id show", cobra.NoArgs, asPerson(func(r *run, c *client.Client) error { return r.emitIdentity(c, nil) })),
		command("rename NAME", "Take another name; the old one still leads to you", "relicario id rename ana-b", cobra.ExactArgs(1),
			asPerson(withHandle(func(_ *run, c *client.Client, handle string) error { return c.Rename(handle) }))))
	group.AddCommand(keyBackupCommands()...)
	return group
}

func withHandle(change func(*run, *client.Client, string) error) func(*run, *client.Client) error {
	return func(r *run, c *client.Client) error {
		name, err := ownName(c, r.arg(0))
		if err != nil {
			return err
		}
		return r.emitIdentity(c, change(r, c, name))
	}
}

// ownName reads the name of something that is to be made on the person's node.
func ownName(c *client.Client, typed string) (string, error) {
	where, err := c.Address(typed)
	if err == nil && where.Domain != c.Home.Domain {
		err = failure.Usage.Errorf("your node is %s; give the name alone", c.Home.Domain)
	}
	return where.Name, err
}

type personInfo struct {
	Address    string         `json:"address"`
	DID        string         `json:"did"`
	Actor      string         `json:"actor"`
	SigningKey activity.Bytes `json:"signing_key"`
	Operations int            `json:"operations"`
}

func describePerson(k person.Known) personInfo {
	return personInfo{k.Address().String(), k.Log.DID, k.Actor, k.Key(), len(k.Log.Operations)}
}

func (r *run) emitPerson(k person.Known) error {
	return emitTable(r, describePerson(k), [][]string{{k.Address().String(), k.Log.DID}})
}

func (r *run) emitIdentity(c *client.Client, err error) error {
	if err == nil && c.Me.Key() != nil {
		err = refill(c)
	}
	if err != nil {
		return err
	}
	return r.emitPerson(c.Me)
}

func contactCommand() *cobra.Command {
	cmd := command("contact [ADDRESS]", "Show and pin a person's DID, or list those pinned", "relicario contact ana@other.example", cobra.MaximumNArgs(1), asPerson((*run).contact))
	cmd.Flags().String("pin", "", "accept this `DID` for the person, having had it from them")
	return cmd
}

func (r *run) contact(c *client.Client) error {
	if len(r.args) == 0 && r.flag("pin") == "" {
		pins, err := c.Pins()
		var rows [][]string
		for _, name := range slices.Sorted(maps.Keys(pins)) {
			rows = append(rows, []string{name, pins[name]})
		}
		if err != nil {
			return err
		}
		return emitTable(r, pins, rows)
	}
	who, err := c.Address(r.arg(0))
	if err != nil {
		return err
	}
	var known person.Known
	if r.flag("pin") == "" {
		known, err = c.Find(who)
	} else if expected, parseErr := did.Parse(strings.TrimSpace(r.flag("pin"))); parseErr != nil {
		err = failure.Usage.Errorf("--pin takes a DID, as relicario id show prints it")
	} else {
		known, err = c.Pin(who, expected)
	}
	if err != nil {
		return err
	}
	return r.emitPerson(known)
}
