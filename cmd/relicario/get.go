package main

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

const masked = "********"

func getCommand() *cobra.Command {
	cmd := command("get QUERY", "Show an item, by its id or title", "relicario get Mail\nrelicario get Mail --copy\nrelicario get Mail --field password", cobra.ExactArgs(1),
		onVault(func(r *run, v *vault.Vault) error {
			entry, item, _, err := r.readItem(v)
			if err != nil {
				return err
			}
			if r.isSet("copy") {
				return r.copyField(item)
			}
			return r.emitItem(item, entry.Collection)
		}))
	return copyFlags(versionFlag(showFlags(collectionFlag(cmd))))
}

func showFlags(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("field", "", "print just the value of the field `NAME`")
	cmd.Flags().Bool("show", false, "show secrets too, as --json and --field always do")
	return cmd
}

func versionFlag(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("version", "", "read an earlier version, by its `number` or commit in relicario history")
	return cmd
}

// readItem returns the item that the arguments name, and a way to read its attachments.
func (r *run) readItem(v *vault.Vault) (*vault.Entry, *vaultfmt.Item, func(id string) ([]byte, error), error) {
	q := r.query()
	if q.Partial = true; r.flag("version") == "" {
		entry, item, err := r.findItem(v, q)
		return entry, item, func(id string) ([]byte, error) { return v.Attachment(entry, id) }, err
	}
	entry, err := v.FindPast(q)
	if err != nil {
		return nil, nil, nil, err
	}
	version, err := v.Version(entry, r.flag("version"))
	return entry, version.Item, version.Attachment, err
}

func (r *run) emitItem(item *vaultfmt.Item, collection string) error {
	if name := r.flag("field"); name != "" {
		return r.emitField(item, name)
	}
	return emit(r, item, func(w io.Writer) { r.writeItem(w, item, collection) })
}

// copyField copies --field, or else the secret that the item is about. Of a TOTP item that is the code, never the seed.
func (r *run) copyField(item *vaultfmt.Item) error {
	name, fields := r.flag("field"), item.Fields()
	isMain := func(f vaultfmt.Field) bool {
		// A login without a password must not give up some other secret in its place.
		return f.Secret && (f.Value != "" || item.Type == vaultfmt.TypeLogin)
	}
	if main := slices.IndexFunc(fields, isMain); name == "" && main < 0 {
		return failure.Usage.Errorf("%q holds no secret; name what to copy with --field", item.Title)
	} else if name == "" && fields[main].Kind == vaultfmt.KindTOTP {
		return r.emitCode(item)
	} else if name == "" && fields[main].Custom() {
		name = fields[main].HistoryKey // Its label may be another field's too.
	} else if name == "" {
		name = fields[main].Name
	}
	f, err := itempart.Field(item, name)
	if err != nil {
		return err
	}
	return r.toClipboard(fmt.Sprintf("the %s of %q", f.Name, item.Title), f.Value)
}

func (r *run) emitField(item *vaultfmt.Item, name string) error {
	f, err := itempart.Field(item, name)
	if err != nil {
		return err
	}
	return r.emitValue(f.Value)
}

func (r *run) writeItem(w io.Writer, item *vaultfmt.Item, collection string) {
	var rows [][]string
	add := func(name, value string) {
		for line := range strings.Lines(value) {
			rows, name = append(rows, []string{name, strings.TrimSuffix(strings.TrimSuffix(line, "\n"), "\r")}), ""
		}
	}
	for _, f := range item.Fields() {
		if f.Secret && f.Value != "" && !r.isSet("show") {
			f.Value = masked
		}
		if f.Section != "" {
			f.Name = f.Section + " / " + f.Name
		}
		if !itempart.IsDocumentLink(f) {
			add(f.Name, f.Value)
		}
	}
	add("tags", strings.Join(item.Tags, ", "))
	if item.Favorite {
		add("favorite", "yes")
	}
	for _, a := range item.Attachments {
		add("attachment", fmt.Sprintf("%s (%d bytes)", a.Filename, a.Size))
	}
	add("collection", collection)
	add("type", itempart.TypeName(item.Type))
	add("id", item.ID)
	add("modified", cli.Time(item.Modified))
	if item.TrashedAt != 0 {
		add("trashed", cli.Time(item.TrashedAt))
	}
	cli.WriteTable(w, rows)
}
