package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// claim keeps a second reader of standard input from getting an empty value.
func (r *run) claim(path, what string) error {
	if path != "-" {
		return nil
	}
	if r.stdinFor != "" {
		return failure.Usage.Errorf("standard input can give %s or %s, not both; put one of them in a file", r.stdinFor, what)
	}
	r.stdinFor = what
	return nil
}

// readText reads a file, or standard input for "-".
func (r *run) readText(path, what string) (string, error) {
	if err := r.claim(path, what); err != nil {
		return "", err
	}
	return cli.ReadText(r.cmd, path, hooks.MaxItemSize)
}

// readFile reads a file of any content, or standard input for "-".
func (r *run) readFile(path, what string, limit int64) ([]byte, error) {
	if err := r.claim(path, what); err != nil {
		return nil, err
	}
	return cli.ReadInput(r.cmd, path, limit)
}

// readLine is readText without one final newline.
func (r *run) readLine(path, what string) (string, error) {
	text, err := r.readText(path, what)
	if line, ok := strings.CutSuffix(text, "\n"); ok {
		text = strings.TrimSuffix(line, "\r")
	}
	return text, err
}

// readCode takes a code or key itself, the file that holds it, or "-".
func (r *run) readCode(arg, what string) (string, error) {
	if info, _ := os.Stat(arg); arg != "-" && (info == nil || info.IsDir()) {
		return arg, nil
	}
	text, err := r.readText(arg, what)
	return strings.TrimSpace(text), err
}

// readKey also takes an OpenSSH line that the shell has split into words.
func (r *run) readKey(words []string) (vaultfmt.PublicKey, error) {
	text, err := r.readCode(strings.Join(words, " "), "the key")
	if err != nil {
		return vaultfmt.PublicKey{}, err
	}
	key, err := vaultfmt.ParseSigningKey(text)
	return key, failure.Usage.Wrap(err)
}

// An upload is a file that is about to be attached.
type upload struct {
	name, mimeType string
	content        []byte
}

func (r *run) readUpload(v *vault.Vault, path, name, mimeType string) (upload, error) {
	if name == "" && path == "-" {
		return upload{}, failure.Usage.Errorf("a file from standard input needs a name; give --filename")
	}
	u := upload{name: cmp.Or(name, filepath.Base(path))}
	u.mimeType = cmp.Or(mimeType, itempart.MediaType(u.name))
	if info, err := os.Stat(path); err == nil {
		if err := v.CheckAttachmentSize(u.name, info.Size()); err != nil {
			return upload{}, err
		}
	}
	var err error
	u.content, err = r.readFile(path, "the attachment", vault.MaxAttachmentCap)
	return u, err
}

// deviceFlags are those of the commands that may need a device key.
func deviceFlags(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().Bool("unattended", false, "keep the device key unencrypted in a 0600 file, for a machine")
	cmd.Flags().String("device-key", "", "use this OpenSSH ed25519 private key `file` as the device key")
	cmd.MarkFlagsMutuallyExclusive("unattended", "device-key")
	return costFlags(cmd, "64MiB")
}

func costFlags(cmd *cobra.Command, defaultMemory string) *cobra.Command {
	cmd.Flags().Var(new(cli.Size), "kdf-memory", "the memory that Argon2id takes (default "+defaultMemory+")")
	cmd.Flags().Lookup("kdf-memory").DefValue = ""
	cmd.Flags().Uint32("kdf-passes", 0, "the passes that Argon2id makes (default 3)")
	return cmd
}

// costs has zero for what was not given.
func (r *run) costs() vaultfmt.KDF {
	passes, _ := r.cmd.Flags().GetUint32("kdf-passes")
	memory := *r.cmd.Flags().Lookup("kdf-memory").Value.(*cli.Size)
	return vaultfmt.KDF{MemoryKiB: uint32(min((memory+1023)>>10, vaultfmt.MaxArgon2MemoryKiB+1)), Passes: passes}
}

func (r *run) deviceChoice() keyring.DeviceChoice {
	given, costs := r.costs(), vaultfmt.DefaultKDF()
	costs.MemoryKiB, costs.Passes = cmp.Or(given.MemoryKiB, costs.MemoryKiB), cmp.Or(given.Passes, costs.Passes)
	return keyring.DeviceChoice{File: r.flag("device-key"), Unattended: r.isSet("unattended"), Fresh: r.isSet("new"), Costs: costs}
}

// destinationFlags are those of the commands that create a vault.
func destinationFlags(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("invite", "", "create the vault on a server with this invite `code`, or - for standard input")
	cmd.Flags().String("remote", "", "keep the vault in the empty git repository at this `URL` or path")
	cmd.MarkFlagsMutuallyExclusive("invite", "remote")
	return hostKeyFlag(cmd)
}

func hostKeyFlag(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("host-key", "", "the server's host key `fingerprint`, where no code carries it")
	return cmd
}

func (r *run) destination() (d vault.Destination, err error) {
	d = vault.Destination{URL: r.flag("remote"), HostKey: r.flag("host-key")}
	if r.cmd.Flags().Changed("invite") {
		if d.Invite, err = r.readCode(r.flag("invite"), "the invite"); err == nil && d.Invite == "" {
			err = failure.Usage.Errorf("the invite is empty; ask the operator for one")
		}
	}
	return d, err
}

func collectionFlag(cmd *cobra.Command) *cobra.Command {
	cmd.Flags().String("collection", "", "in an org, the collection's `slug`")
	return cmd
}

// query is the item that the first argument names.
func (r *run) query() vault.Query {
	return vault.Query{Text: r.arg(0), Collection: r.flag("collection")}
}

// label names an item in a notice.
func label(e *vault.Entry) string { return fmt.Sprintf("%q (%s)", e.Title, e.ID) }
