package main

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/relicario-vault/relicario/internal/cli"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/vault"
)

// watch is sync --watch.
func (r *run) watch(first vault.SyncOptions) error {
	poll, _ := r.cmd.Flags().GetDuration("poll")
	if poll <= 0 {
		return failure.Usage.Errorf("--poll must be above zero, such as 1m")
	}
	given := r.Ring.HasPassphrase()
	v, err := r.open(first)
	if err != nil {
		return err
	}
	url, err := v.RemoteURL()
	if err == nil && url == "" {
		err = failure.NotFound.Wrap(vault.ErrNoRemote)
	} else if err == nil {
		err = v.UnlockToSync()
	}
	if v.Close(); err != nil {
		return err
	}
	if r.endless = true; !given && r.Ring.HasPassphrase() {
		r.notef("This keeps the passphrase until you stop it. Started after relicario unlock, it would obey relicario lock instead.")
	}
	ctx, stop := signal.NotifyContext(r.cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	return r.KeepInSync(ctx, v.Place, vault.Watch{First: first, Poll: poll, Synced: r.reportWatched})
}

func (r *run) reportWatched(v *vault.Vault, result vault.SyncResult) error {
	r.afterChange(v)
	if err := result.Refusal(); err != nil {
		r.notef("Note: %v", err)
	}
	if cli.WantsJSON(r.cmd) {
		return emitJSON(r, result)
	}
	r.noteInSync(result)
	return nil
}
