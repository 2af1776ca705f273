package main

import (
	"fmt"
	"path"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cairn/client"
	"github.com/relicario-vault/relicario/internal/cairn/direct"
	"github.com/relicario-vault/relicario/internal/vault"
)

func sendCommand() *cobra.Command {
	return collectionFlag(command("send QUERY ADDRESS", "Send an item to a person, encrypted end to end", "relicario send Wi-Fi ana@other.example", cobra.ExactArgs(2),
		onVault(func(r *run, v *vault.Vault) error {
			entry, err := v.Find(r.query())
			if err != nil {
				return err
			}
			parcel, err := parcelOf(v, entry)
			if err != nil {
				return err
			}
			return asPerson(func(r *run, c *client.Client) error { return r.send(c, entry, parcel) })(r)
		})))
}

func parcelOf(v *vault.Vault, entry *vault.Entry) (p direct.Parcel, err error) {
	if p.Item, err = v.Item(entry); err != nil {
		return p, err
	}
	p.Contents, err = map[string][]byte{}, direct.CheckSize(p.Item)
	for _, a := range p.Item.Attachments {
		if err == nil {
			p.Contents[a.ID], err = v.Attachment(entry, a.ID)
		}
	}
	return p, err
}

func (r *run) send(c *client.Client, entry *vault.Entry, parcel direct.Parcel) error {
	who, err := c.Address(r.arg(1))
	if err != nil {
		return err
	}
	before, _ := c.Pinned(who) // Find reports a fault.
	to, err := c.Find(who)
	if err != nil {
		return fmt.Errorf("nothing was sent: %w", err)
	}
	channel, err := direct.Send(c, to, parcel)
	if err != nil {
		return err
	}
	if r.notef("Sent %s to %s, who gets it with relicario inbox.", label(entry), who); before.Actor == "" {
		r.notef("This is your first contact with them, and their DID is now pinned: %s", to.Log.DID)
	}
	return emitLine(r, map[string]string{"id": path.Base(channel), "to": who.String(), "did": to.Log.DID}, client.ShortID(channel))
}
