package main

import (
	"cmp"
	"path"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cairn/address"
	"github.com/relicario-vault/relicario/internal/cairn/api"
	"github.com/relicario-vault/relicario/internal/cairn/client"
	"github.com/relicario-vault/relicario/internal/cairn/direct"
	"github.com/relicario-vault/relicario/internal/cairn/groups"
	"github.com/relicario-vault/relicario/internal/cairn/person"
	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
)

func inboxCommand() *cobra.Command {
	cmd := command("inbox", "List the items that people have sent you", "relicario inbox\nrelicario inbox accept 3f2a9c1e", cobra.NoArgs, asPerson((*run).listInbox))
	cmd.Flags().Bool("sent", false, "list what you have sent, and what became of it")
	answer := func(use, short, example string, work func(*client.Client, api.Request) error) *cobra.Command {
		return command(use, short, example, cobra.ExactArgs(1), asPerson(func(r *run, c *client.Client) error {
			request, err := direct.Find(c, r.arg(0))
			if err == nil || failure.Ambiguous.Is(err) && r.cmd.Name() == "block" && strings.Contains(r.arg(0), "@") {
				err = work(c, request)
			}
			if err != nil {
				return err
			}
			return emitJSON(r, map[string]string{"id": path.Base(request.Channel)})
		}))
	}
	cmd.AddCommand(
		collectionFlag(command("accept ID|ADDRESS", "Add an item to your vault, and print its id", "relicario inbox accept 3f2a9c1e", cobra.ExactArgs(1), onVault((*run).accept))),
		answer("decline ID|ADDRESS", "Have an item erased unread", "relicario inbox decline 3f2a9c1e", direct.Decline),
		answer("block ID|ADDRESS", "Decline all that its sender sends, now and later", "relicario inbox block 3f2a9c1e", direct.Block),
		command("unblock ADDRESS", "Hear from a blocked person again", "relicario inbox unblock ana@other.example", cobra.ExactArgs(1), asPerson(func(r *run, c *client.Client) error {
			who, err := findPerson(c, r.arg(0))
			if err == nil {
				err = direct.Unblock(c, who)
			}
			if err != nil {
				return err
			}
			return emitJSON(r, describePerson(who))
		})))
	return cmd
}

func findPerson(c *client.Client, typed string) (person.Known, error) {
	who, err := c.Address(typed)
	if err != nil {
		return person.Known{}, err
	}
	return c.Find(who)
}

// refill keeps the one-time keys on the node in stock. It fails on a device from which the identity has moved.
func refill(c *client.Client) error {
	if err := direct.Refill(c, time.Now()); err != nil {
		return err
	}
	return groups.Refill(c, time.Now())
}

func addressOf(actor string) string {
	who, _ := address.OfActor(actor)
	return who.String()
}

func (r *run) listInbox(c *client.Client) error {
	list, err := direct.Requests(c, r.isSet("sent"))
	if err := cmp.Or(err, refill(c)); err != nil {
		return err
	}
	type entry struct {
		ID    string `json:"id"`
		From  string `json:"from"`
		To    string `json:"to"`
		DID   string `json:"did"`
		State string `json:"state"`
		Sent  int64  `json:"sent"`
	}
	entries, rows := []entry{}, [][]string{}
	for _, q := range list {
		e := entry{path.Base(q.Channel), addressOf(q.Sender), addressOf(q.Recipient), q.SenderDID, q.State, q.Sent.Unix()}
		row := []string{client.ShortID(q.Channel), cli.Time(e.Sent), e.From, standing(c, q)}
		if r.isSet("sent") {
			e.DID, row[2], row[3] = q.RecipientDID, e.To, e.State
		}
		entries, rows = append(entries, e), append(rows, row)
	}
	if len(list) == 0 {
		r.notef("There is nothing.")
	}
	return emitTable(r, entries, rows)
}

func standing(c *client.Client, q api.Request) string {
	who, _ := address.OfActor(q.Sender)
	switch pinned, _ := c.Pinned(who); pinned.Log.DID {
	case "":
		return "new contact"
	case q.SenderDID:
		return "known contact"
	}
	return "CHANGED IDENTITY"
}

func (r *run) accept(v *vault.Vault) error {
	if err := v.UnlockToWrite(); err != nil {
		return err
	}
	var id string
	err := asPerson(func(r *run, c *client.Client) error {
		request, err := direct.Find(c, r.arg(0))
		if err != nil {
			return err
		}
		id, err = direct.Accept(c, request, func(p direct.Parcel) error {
			return v.AddGift(p.Item, p.Contents, r.flag("collection"), addressOf(request.Sender))
		})
		if err != nil {
			return err
		}
		if entry, err := v.Find(vault.Query{Text: id}); err == nil {
			r.notef("Added %s, from %s.", label(entry), addressOf(request.Sender))
		}
		_ = direct.Refill(c, time.Now()) // The next listing tries again, and says why not.
		return nil
	})(r)
	if err != nil {
		return err
	}
	return r.finishAdd(v, id)
}
