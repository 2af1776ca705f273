package main

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/cairnbridge"
	"github.com/relicario-vault/relicario/cairnbridge/cairnindex"
	"github.com/relicario-vault/relicario/internal/bridge"
	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/fold"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/printable"
	"github.com/relicario-vault/relicario/internal/terminal"
	"github.com/relicario-vault/relicario/internal/vault"
)

func cairnCommand() *cobra.Command {
	store := skipLargeFlag(foreign("import ROOT", "Store the index's new rows", "relicario cairn import opfs --files Downloads --attach", 1, onVault((*run).importCairn)))
	store.Flags().String("files", "", "check the exported files in this `folder` against the rows")
	store.Flags().Bool("attach", false, "store the files that match, as documents")
	rows := command("rows", "Print the stored rows as JSON Lines", "relicario cairn rows --since 2026-06-01", cobra.NoArgs, onVault((*run).printRows))
	rows.Flags().String("conversation", "", "only rows with this conversation `id`")
	rows.Flags().String("file-name", "", "only rows whose file name holds this `text`")
	export := costFlags(foreign("export ROOT", "Write the rows as an index, or add the missing ones to it", "relicario cairn export opfs", 1, onVault((*run).exportCairn)), "64MiB")
	return cli.Group("cairn", "Import, read and export the rows of Cairn's index", collectionFlag(store), collectionFlag(periodFlags(rows)), collectionFlag(export))
}

func (r *run) importCairn(v *vault.Vault) error {
	if r.isSet("attach") && r.flag("files") == "" {
		return failure.Usage.Errorf("--attach needs the folder of exported files; give --files")
	}
	if err := v.UnlockToWrite(); err != nil {
		return err
	}
	passphrase, err := r.password("The Cairn index's passphrase", false)
	if err != nil {
		return err
	}
	index, err := cairnindex.Open(r.arg(0), passphrase)
	if err != nil {
		return err
	}
	rows, bad, err := index.Rows()
	if err != nil {
		return err
	}
	in, faults := bridge.CairnImport{Collection: r.flag("collection"), Rows: rows, SkipLarge: r.isSet("skip-large")}, describeBad(bad)
	if dir := r.flag("files"); dir != "" {
		files, err := bridge.CheckFiles(dir, rows, func(done, total int) { r.Progress("Checking files", done, total) })
		if err != nil {
			return err
		}
		defer files.Close()
		r.notef("Files: %d match, %d do not, and %d are missing.%s", files.Matched(), len(files.Wrong), len(files.Missing), indented(files.Missing))
		if faults = append(faults, files.Wrong...); r.isSet("attach") {
			in.Attach = files
		}
	}
	if len(rows)+len(bad) == 0 {
		r.notef("The index has no rows. If it should, check that the copy includes library.jsonl.enc.")
	}
	r.catchUp(v)
	counts, err := bridge.ImportCairn(v, in)
	if err != nil {
		return err
	}
	r.noteSkipped(counts.Skipped)
	r.notef("Rows: %d added, %d known or repeated. Files attached: %d.", counts.Added, counts.Known, counts.Attached)
	if err := r.sync(v); err != nil {
		return err
	}
	if len(faults) > 0 {
		return failure.Corrupt.Errorf("all else was imported, but not these:%s", indented(faults))
	}
	return emitJSON(r, counts)
}

func describeBad(lines []cairnindex.BadLine) (faults []string) {
	for _, bad := range lines {
		faults = append(faults, fmt.Sprintf("line %d: %v", bad.Line, bad.Err))
	}
	return faults
}

func (r *run) printRows(v *vault.Vault) error {
	since, until, err := r.period()
	if err != nil {
		return err
	}
	rows, err := bridge.Rows(v, r.flag("collection"))
	if err != nil {
		return err
	}
	r.progress.Clear()
	conversation, has, atTerminal := r.flag("conversation"), fold.Finder(r.flag("file-name")), terminal.Is(os.Stdout)
	anyName, out := r.flag("file-name") == "", bufio.NewWriterSize(r.cmd.OutOrStdout(), 64<<10)
	for _, row := range rows {
		if at := row.Time.Unix(); at < since || at > until || !anyName && !has(row.FileName) ||
			conversation != "" && !strings.EqualFold(row.ConversationID, conversation) {
			continue
		}
		if atTerminal {
			row.JSON = []byte(printable.Line(string(row.JSON)))
		}
		fmt.Fprintf(out, "%s\n", row.JSON)
	}
	return out.Flush()
}

func (r *run) exportCairn(v *vault.Vault) error {
	rows, err := bridge.Rows(v, r.flag("collection"))
	if err == nil && len(rows) == 0 {
		err = failure.NotFound.Errorf("the vault holds no Cairn rows; relicario cairn import puts them there")
	}
	if err != nil {
		return err
	}
	index, present, bad, err := r.openOrCreateCairn()
	if err != nil {
		return err
	}
	missing := cairnbridge.NewRows(rows, present)
	if err := index.Append(missing); err != nil {
		return err
	}
	if len(bad) > 0 {
		r.notef("The index has damaged lines, which are left as they are:%s", indented(describeBad(bad)))
	}
	r.notef("Rows: %d written, %d there already.", len(missing), len(rows)-len(missing))
	return emitJSON(r, map[string]int{"written": len(missing), "known": len(rows) - len(missing)})
}

func (r *run) openOrCreateCairn() (index *cairnindex.Index, rows []cairnindex.Row, bad []cairnindex.BadLine, err error) {
	passphrase, err := r.password("The Cairn index's passphrase", false)
	if err == nil {
		index, err = cairnindex.Open(r.arg(0), passphrase)
	}
	if err == nil {
		rows, bad, err = index.Rows()
	}
	if len(rows) > 0 || err != nil && !errors.Is(err, cairnindex.ErrNoIndex) {
		return index, rows, bad, err
	}
	if index != nil {
		r.notef("The index has no rows yet, so its passphrase cannot be checked. Cairn reads the new rows only if this is the one that it uses.")
	}
	if err = keyring.CheckNew(passphrase); err == nil && r.flag("password-file") == "" {
		if again, askErr := r.Ring.Ask("The same again"); askErr != nil || again != passphrase {
			err = cmp.Or(askErr, failure.Usage.Errorf("the two differ, and nothing was written"))
		}
	}
	if costs := r.costs(); err == nil && index == nil {
		index, err = cairnindex.Create(r.arg(0), passphrase, cairnindex.KDF{MemoryKiB: costs.MemoryKiB, Passes: costs.Passes})
	}
	return index, nil, bad, err
}
