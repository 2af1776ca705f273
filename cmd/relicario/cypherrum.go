package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"github.com/relicario-vault/relicario/cairnbridge/cypherrum"
	"github.com/relicario-vault/relicario/internal/bridge"
	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
)

func cypherrumCommand() *cobra.Command {
	treeFlags := func(cmd *cobra.Command) *cobra.Command {
		cmd.Flags().String("group", "cypherrum", "the `group` that holds the files; give each Cypherrum vault its own")
		return collectionFlag(cmd)
	}
	export := costFlags(treeFlags(foreign("export OUT_DIR", "Write imported files as a new Cypherrum vault, and print its recovery key",
		"relicario cypherrum export out --hybrid --zstd", 1, onVault((*run).exportCypherrum))), "256MiB")
	export.Flags().Bool("hybrid", false, "protect the master key with ML-KEM-768 too")
	export.Flags().Bool("zstd", false, "compress each chunk")
	chunkSize := cli.Size(1 << 20)
	export.Flags().Var(&chunkSize, "chunk-size", "256KiB, 1MiB or 4MiB")
	recovery := foreign("recover VAULT_DIR", "Set a new password with the recovery key",
		"relicario cypherrum recover vault --recovery-key-file key.txt", 1, (*run).recoverCypherrum)
	recovery.Flags().String("recovery-key-file", "", "the `file` with the recovery key, or - for standard input")
	_ = recovery.MarkFlagRequired("recovery-key-file")
	return cli.Group("cypherrum", "Import, export and read Cypherrum vaults",
		skipLargeFlag(treeFlags(foreign("import VAULT_DIR", "Store each file as a document", "relicario cypherrum import vault", 1, onVault((*run).importCypherrum)))),
		export,
		foreign("list VAULT_DIR", "List the files and folders", "relicario cypherrum list vault", 1, onCypherrum((*run).listCypherrum)),
		foreign("verify VAULT_DIR", "Decrypt everything, and write nothing", "relicario cypherrum verify vault", 1, onCypherrum((*run).verifyCypherrum)),
		foreign("extract VAULT_DIR OUT_DIR", "Write the files in plain text to a new folder", "relicario cypherrum extract vault out", 2, onCypherrum((*run).extractCypherrum)),
		recovery)
}

func (r *run) openCypherrum() (*cypherrum.Vault, error) {
	password, err := r.password("The Cypherrum vault's password", false)
	if err != nil {
		return nil, err
	}
	return cypherrum.Open(r.arg(0), password)
}

func onCypherrum(work func(*run, *cypherrum.Vault, []cypherrum.Entry) error) func(*run) error {
	return func(r *run) error {
		source, err := r.openCypherrum()
		if err != nil {
			return err
		}
		entries, err := source.Entries()
		if err != nil {
			return err
		}
		return work(r, source, entries)
	}
}

func (r *run) tree() bridge.Tree {
	return bridge.Tree{Collection: r.flag("collection"), Name: r.flag("group")}
}

func (r *run) importCypherrum(v *vault.Vault) error {
	if err := v.UnlockToWrite(); err != nil {
		return err
	}
	source, err := r.openCypherrum()
	if err != nil {
		return err
	}
	r.catchUp(v)
	counts, err := bridge.ImportCypherrum(v, source, r.tree(), r.isSet("skip-large"))
	if err != nil {
		return err
	}
	r.noteSkipped(counts.Skipped)
	r.notef("Files: %d added, %d changed, %d unchanged.", counts.Added, len(counts.Changed), counts.Unchanged)
	if len(counts.Changed) > 0 {
		r.notef("These got a new version, and relicario history has the earlier ones. If this is another Cypherrum vault, give it its own --group.%s", indented(counts.Changed))
	}
	if err := r.sync(v); err != nil {
		return err
	}
	return emitJSON(r, counts)
}

func (r *run) exportCypherrum(v *vault.Vault) error {
	costs, chunkSize := r.costs(), int(*r.cmd.Flags().Lookup("chunk-size").Value.(*cli.Size))
	if !slices.Contains([]int{256 << 10, 1 << 20, 4 << 20}, chunkSize) {
		return failure.Usage.Errorf("--chunk-size is 256KiB, 1MiB or 4MiB")
	}
	export, err := bridge.PlanExport(v, r.tree())
	if err != nil {
		return err
	}
	password, err := r.password("Password for the new Cypherrum vault", true)
	if err != nil {
		return err
	}
	w, err := cypherrum.Create(r.arg(0), password, cypherrum.Options{Hybrid: r.isSet("hybrid"), Zstd: r.isSet("zstd"), ChunkSize: chunkSize,
		KDF: cypherrum.KDF{MemoryKiB: costs.MemoryKiB, Passes: costs.Passes}})
	if err != nil {
		return err
	}
	defer w.Abort()
	if err := export.Write(w); err != nil {
		return err
	}
	key, err := w.Close()
	if err != nil {
		return err
	}
	r.notef("Exported %s. This recovery key opens the new vault without its password. It is not stored, and not shown again:", cli.Count(export.Files(), "file"))
	if err := emitLine(r, map[string]string{"recovery_key": key}, key); err != nil {
		return fmt.Errorf("%s opens with its password, but its recovery key is lost, so export again: %w", r.arg(0), err)
	}
	return nil
}

func (r *run) listCypherrum(_ *cypherrum.Vault, entries []cypherrum.Entry) error {
	type listed struct {
		Path    string    `json:"path"`
		Dir     bool      `json:"dir"`
		Size    int64     `json:"size"`
		ModTime time.Time `json:"mod_time"`
	}
	all, rows := make([]listed, len(entries)), make([][]string, len(entries))
	for i, e := range entries {
		if all[i], rows[i] = (listed{e.Path, e.Dir, e.Size, e.ModTime}), []string{cli.Time(e.ModTime.Unix()), strconv.FormatInt(e.Size, 10), e.Path}; e.Dir {
			rows[i][1], rows[i][2] = "", e.Path+"/"
		}
	}
	return emitTable(r, all, rows)
}

func (r *run) verifyCypherrum(source *cypherrum.Vault, entries []cypherrum.Entry) error {
	var faults []error
	for i, e := range entries {
		if r.Progress("Verifying files", i, len(entries)); !e.Dir {
			faults = append(faults, source.ReadFile(io.Discard, e))
		}
	}
	if err := errors.Join(faults...); err != nil {
		return err
	}
	return emitLine(r, map[string]int{"files": len(faults)}, "ok: "+cli.Count(len(faults), "file"))
}

func (r *run) extractCypherrum(source *cypherrum.Vault, _ []cypherrum.Entry) error {
	for _, guarded := range []string{r.arg(0), r.Ring.Home.Place("").Dir} {
		if isWithin(r.arg(1), guarded) {
			return failure.Usage.Errorf("plain text does not belong inside %s, which may be synced; choose a folder elsewhere", guarded)
		}
	}
	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt, syscall.SIGTERM)
	go func() {
		<-interrupts
		cli.Notef(r.cmd, "\nInterrupted. %s holds some files in plain text, maybe cut short; delete it.", r.arg(1))
		os.Exit(130)
	}()
	if err := source.Extract(r.arg(1), func(done, total int) { r.Progress("Extracting MB", done/1e6, total/1e6) }); err != nil {
		return err
	}
	r.notef("The files are in %s, in plain text.", r.arg(1))
	return emitJSON(r, map[string]string{"path": r.arg(1)})
}

// isWithin goes by the folders themselves, so another spelling of the path makes no difference.
func isWithin(path, folder string) bool {
	outer, err := os.Stat(folder)
	path, _ = filepath.Abs(path)
	for ; err == nil && path != filepath.Dir(path); path = filepath.Dir(path) {
		if info, err := os.Stat(path); err == nil && os.SameFile(info, outer) {
			return true
		}
	}
	return false
}

func (r *run) recoverCypherrum() error {
	key, err := r.readText(r.flag("recovery-key-file"), "the recovery key")
	if err != nil {
		return err
	}
	source, err := cypherrum.OpenWithRecoveryKey(r.arg(0), key)
	if err != nil {
		return err
	}
	password, err := r.password("New password for the Cypherrum vault", true)
	if err == nil {
		err = source.SetPassword(password)
	}
	if err == nil {
		r.notef("The new password is set. The recovery key stays the same.")
	}
	return err
}
