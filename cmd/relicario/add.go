package main

import (
	"errors"
	"fmt"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/internal/terminal"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

var addExamples = map[vaultfmt.ItemType]string{
	vaultfmt.TypeLogin:    "--title Mail --username ana --url https://mail.example --generate",
	vaultfmt.TypeNote:     "--title Alarm --body-file alarm.txt",
	vaultfmt.TypeIdentity: "--title Me --full-name 'Ana Ruiz' --date-of-birth 1990-04-02",
	vaultfmt.TypeCard:     "--title Visa --expiry 04/2030 --ask number --ask cvv",
	vaultfmt.TypeKey:      "--title Deploy --key-material-file id_ed25519",
	vaultfmt.TypeDocument: "--title Passport --file passport.pdf",
	vaultfmt.TypeTOTP:     "--title Bank --issuer Bank --totp-stdin < seed.txt",
}

func addCommand() *cobra.Command {
	group := cli.Group("add", "Add an item, and print its id")
	if !mentioned("add") {
		return placeholder(group)
	}
	for _, t := range vaultfmt.ItemTypes() {
		fields := settable(t)
		cmd := command(itempart.TypeName(t), "Add an item of this type; without --title, ask for each field",
			"relicario add "+itempart.TypeName(t)+" "+addExamples[t], cobra.NoArgs,
			onVault(func(r *run, v *vault.Vault) error { return r.add(v, t, fields) }))
		if t == vaultfmt.TypeDocument {
			cmd.Flags().String("file", "", "the document's `file`, or - for standard input")
		}
		group.AddCommand(generateFlags(fieldFlags(cmd, fields)))
	}
	return group
}

func (r *run) add(v *vault.Vault, t vaultfmt.ItemType, fields []vaultfmt.Field) error {
	blank := vaultfmt.NewItem(t, "", 0)
	all, err := r.assignments(blank, fields)
	if err != nil {
		return err
	}
	if err := r.apply(blank, all); err != nil {
		return err
	}
	if r.tty == nil && blank.Title == "" && r.flag("file") == "" {
		return failure.Usage.Errorf("an item needs a title; give --title")
	}
	if err := v.UnlockToWrite(); err != nil {
		return err
	}
	if all, err = r.withGenerated(v, blank, all); err != nil {
		return err
	}
	if err := r.apply(blank, all); err != nil {
		return err
	}
	document, err := r.document(v, t == vaultfmt.TypeDocument)
	if err != nil {
		return err
	}
	asked, err := r.askMissing(blank)
	if err != nil {
		return err
	}
	ids, err := v.Add(r.flag("collection"), 1, t, func(_ int, d *vault.Draft) error {
		return errors.Join(r.apply(d.Item, append(all, asked...)), document.attachTo(d))
	})
	if err != nil {
		return err
	}
	r.copyGenerated()
	return r.finishAdd(v, ids[0])
}

func (r *run) finishAdd(v *vault.Vault, id string) error {
	if err := r.sync(v); err != nil {
		return fmt.Errorf("added %s; %w", id, err)
	}
	return emitLine(r, map[string]string{"id": id}, id)
}

// askMissing asks for everything if there is no title yet, and otherwise for the one secret that the item is about.
func (r *run) askMissing(item *vaultfmt.Item) ([]assignment, error) {
	if r.tty == nil || !terminal.Is(os.Stdin) || item.Type == vaultfmt.TypeDocument {
		return nil, nil
	}
	fields := item.Fields()
	main := slices.IndexFunc(fields, func(f vaultfmt.Field) bool { return f.Secret })
	return r.askAll(item, func(f vaultfmt.Field) bool {
		return f.Value == "" && item.Title == "" || main >= 0 && f == fields[main] && f.Value == "" || f.Name == "kind" && item.Title == ""
	})
}

// document reads --file. It returns nil if there is none and none is required.
func (r *run) document(v *vault.Vault, required bool) (*upload, error) {
	path := r.flag("file")
	if path == "" && required && r.tty != nil {
		var err error
		if path, err = r.tty.Line("file"); err != nil {
			return nil, err
		}
	}
	if path == "" && required {
		return nil, failure.Usage.Errorf("a document needs its file; give --file")
	} else if path == "" {
		return nil, nil
	}
	u, err := r.readUpload(v, path, r.flag("filename"), r.flag("mime-type"))
	return &u, err
}

// attachTo makes the upload a document's file, in place of the one that it has.
func (u *upload) attachTo(d *vault.Draft) error {
	if u == nil {
		return nil
	}
	if d.Type != vaultfmt.TypeDocument {
		return failure.Usage.Errorf("--file is for documents; relicario attachment add attaches a file to any item")
	}
	return failure.Usage.Wrap(d.ReplaceDocument(u.name, u.mimeType, u.content))
}
