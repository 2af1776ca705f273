package main

import (
	"io"
	"os"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/internal/printable"
	"github.com/relicario-vault/relicario/internal/terminal"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func attachmentCommand() *cobra.Command {
	add := command("add QUERY FILE", "Attach a file, in place of one of the same name", "relicario attachment add Mail codes.txt",
		cobra.ExactArgs(2), onVault((*run).attach))
	add.Flags().String("filename", "", "the attachment's `name` (default: the file's)")
	add.Flags().String("mime-type", "", "its media `type` (default: by its extension)")
	get := outputFlag(versionFlag(command("get QUERY [NAME]", "Write an attachment to standard output, or to a new file",
		"relicario attachment get Mail codes.txt --output codes.txt", cobra.RangeArgs(1, 2), onVault(func(r *run, v *vault.Vault) error {
			_, item, read, err := r.readItem(v)
			if err != nil {
				return err
			}
			return r.emitAttachment(item, r.arg(1), read)
		}))))
	list := command("list QUERY", "List an item's attachments", "relicario attachment list Mail", cobra.ExactArgs(1), onVault((*run).listAttachments))
	remove := command("remove QUERY NAME", "Remove an attachment", "relicario attachment remove Mail codes.txt", cobra.ExactArgs(2), onVault((*run).detach))
	group := cli.Group("attachment", "Add, list, get and remove an item's files",
		collectionFlag(add), collectionFlag(list), collectionFlag(get), collectionFlag(remove))
	group.Aliases = []string{"attach", "attachments"}
	return group
}

func outputFlag(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().StringP("output", "o", "", "write the plaintext to this new `file`, with mode 0600")
	return cmd
}

func (r *run) attach(v *vault.Vault) error {
	entry, err := v.Find(r.query())
	if err != nil {
		return err
	}
	u, err := r.readUpload(v, r.arg(1), r.flag("filename"), r.flag("mime-type"))
	if err != nil {
		return err
	}
	return r.finishChange(v, entry, v.Edit(entry, func(d *vault.Draft) error {
		d.Attach(u.name, u.mimeType, u.content)
		return nil
	}))
}

func (r *run) listAttachments(v *vault.Vault) error {
	_, item, _, err := r.readItem(v)
	if err != nil {
		return err
	}
	var rows [][]string
	for _, a := range item.Attachments {
		rows = append(rows, []string{a.ID, strconv.FormatInt(a.Size, 10), a.MIMEType, a.Filename})
	}
	return emitTable(r, item.Attachments, rows)
}

func (r *run) detach(v *vault.Vault) error {
	entry, err := v.Find(r.query())
	if err != nil {
		return err
	}
	return r.finishChange(v, entry, v.Edit(entry, func(d *vault.Draft) error {
		a, err := itempart.Attachment(d.Item, r.arg(1))
		if err == nil {
			d.Detach(a)
		}
		return err
	}))
}

func (r *run) emitAttachment(item *vaultfmt.Item, name string, read func(id string) ([]byte, error)) error {
	a, err := itempart.Attachment(item, name)
	if err != nil {
		return err
	}
	content, err := read(a.ID)
	if err != nil {
		return err
	}
	if path := r.flag("output"); path != "" && path != "-" {
		if err := createFileWith(path, content); err != nil {
			// Here, exit code 3 says that there is no such attachment.
			return failure.Failed.Errorf("%s", err)
		}
		return emitJSON(r, a)
	}
	return emit(r, struct {
		vaultfmt.Attachment
		Content []byte `json:"content_base64"`
	}{a, content}, func(w io.Writer) {
		if terminal.Is(os.Stdout) {
			content = []byte(printable.Text(string(content)))
		}
		_, _ = w.Write(content) // The flush reports any error.
	})
}
