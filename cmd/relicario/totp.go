package main

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"os"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/itempart"
	"github.com/relicario-vault/relicario/internal/otp"
	"github.com/relicario-vault/relicario/internal/terminal"
	"github.com/relicario-vault/relicario/internal/vault"
	"github.com/relicario-vault/relicario/vaultfmt"
)

func totpCommand() *cobra.Command {
	cmd := command("totp QUERY", "Print an item's one-time code", "relicario totp Mail --copy\nrelicario totp Mail --qr", cobra.ExactArgs(1), onVault((*run).showCode))
	cmd.Flags().String("field", "", "use the seed in the field `NAME` (default: the item's first)")
	cmd.Flags().Int64("at", 0, "give the code of this Unix `time`")
	cmd.Flags().Bool("qr", false, "print the seed as a QR code, for a phone")
	cmd.Flags().Bool("uri", false, "print the seed as an otpauth:// address")
	return copyFlags(collectionFlag(cmd))
}

func (r *run) showCode(v *vault.Vault) error {
	if at, _ := r.cmd.Flags().GetInt64("at"); at < 0 {
		return failure.Usage.Errorf("--at is in seconds since 1970")
	} else if r.isSet("qr") && r.isSet("copy") {
		return failure.Usage.Errorf("a QR code cannot be copied; --uri --copy copies the seed")
	}
	q := r.query()
	q.Partial = true
	_, item, err := r.findItem(v, q)
	if err != nil {
		return err
	}
	return r.emitCode(item)
}

func (r *run) emitCode(item *vaultfmt.Item) error {
	seed, err := seedOf(item, r.flag("field"))
	if err != nil {
		return err
	}
	if r.isSet("qr") || r.isSet("uri") {
		return r.emitSeed(item, seed)
	}
	at := r.Now()
	if seconds, _ := r.cmd.Flags().GetInt64("at"); r.cmd.Flags().Changed("at") {
		at = time.Unix(seconds, 0)
	}
	code, left, err := otp.Code(seed, at)
	if err != nil {
		return err
	}
	seconds := int(math.Ceil(left.Seconds()))
	if r.isSet("copy") {
		return r.toClipboard(fmt.Sprintf("the code of %q (good for %d s)", item.Title, seconds), code)
	}
	if terminal.Is(os.Stdout) {
		defer r.notef("Good for %d s.", seconds)
	}
	return emitLine(r, struct {
		Code    string `json:"code"`
		Seconds int    `json:"seconds_left"`
	}{code, seconds}, code)
}

func seedOf(item *vaultfmt.Item, name string) (vaultfmt.TOTP, error) {
	fields := item.Fields()
	if name != "" {
		f, err := item.Get(name)
		if err != nil {
			return vaultfmt.TOTP{}, itempart.Classify(err)
		}
		fields = []vaultfmt.Field{f}
	}
	i := slices.IndexFunc(fields, func(f vaultfmt.Field) bool { return f.Kind == vaultfmt.KindTOTP && f.Value != "" })
	if i < 0 {
		return vaultfmt.TOTP{}, failure.NotFound.Errorf("%q has no seed in %s; relicario edit %s --ask totp adds one", item.Title, cmp.Or(name, "any field"), item.ID)
	}
	return vaultfmt.ParseTOTP(fields[i].Value)
}

func (r *run) emitSeed(item *vaultfmt.Item, seed vaultfmt.TOTP) (err error) {
	issuer, _ := item.Get("issuer")
	account, _ := item.Get("label")
	address := otp.Address(seed, cmp.Or(issuer.Value, item.Title), cmp.Or(item.Username(), account.Value))
	text := address + "\n"
	if r.isSet("copy") {
		return r.toClipboard(fmt.Sprintf("the seed of %q", item.Title), address)
	} else if r.isSet("qr") {
		if text, err = otp.QR(address, terminal.Is(os.Stdout) && os.Getenv("NO_COLOR") == ""); err != nil {
			return err
		}
	}
	return emit(r, map[string]string{"uri": address}, func(w io.Writer) { fmt.Fprint(w, text) })
}
