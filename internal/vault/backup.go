package vault

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/relbak"
	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/internal/ticket"
)

// A Backup describes a file that ExportBackup wrote.
type Backup struct {
	File string      `json:"file"`
	Tip  gitstore.ID `json:"tip"`
	// Needs is where the secret lies that the backup lacks: the second factor, or for an org the device key.
	Needs string `json:"needs"`
	// RefusedLeftOut counts the refused changes that are off the branch.
	RefusedLeftOut int `json:"refused_left_out"`
}

// ExportBackup writes the branch, with what is not pushed yet, to a new file. It needs no key.
func (v *Vault) ExportBackup(path string) (Backup, error) {
	backup := Backup{File: path, Tip: v.head.commit, Needs: v.KeyFilePath(), RefusedLeftOut: len(v.state.Shelf)}
	if v.IsOrg() {
		backup.Needs = v.deviceKeyPlace()
	}
	err := safefile.CreateStreamed(path, func(w io.Writer) error {
		return relbak.Write(w, v.repo, relbak.Head{Branch: v.repo.Branch, Commit: v.head.commit}, v.Now(), v.progress("Writing objects"))
	}, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return Backup{}, fmt.Errorf("%s exists already, and it was left as it is; give the backup another name", path)
	} else if err != nil {
		return Backup{}, fmt.Errorf("%s was not written: %w", path, err)
	}
	return backup, nil
}

// deviceKeyPlace is the key's file or, since a sealed key has none, the folder with its record.
func (v *Vault) deviceKeyPlace() string {
	device, err := v.Ring.Home.Device(v.state.Device)
	path := v.Ring.Home.KeyPath(device)
	if err != nil || len(device.Slots) > 0 {
		return filepath.Dir(path)
	}
	return path
}

// A Restoration describes a vault to make from a backup.
type Restoration struct {
	// Name is what to call the vault, instead of after the file.
	File, Name string
	Device     keyring.DeviceChoice
}

// RestoreBackup makes a vault without a remote, and reports whether this device can
// change it. It leaves no vault behind unless it could verify and decrypt it.
func (e Env) RestoreBackup(ctx context.Context, r Restoration) (v *Vault, enrolled bool, err error) {
	file, err := os.Open(r.File)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, false, failure.NotFound.Wrap(err)
	} else if err != nil {
		return nil, false, err
	}
	defer file.Close()
	known, err := e.Vaults()
	if err != nil {
		return nil, false, err
	}
	v, err = e.stage(ctx, cmp.Or(r.Name, nameAfter(strings.TrimSuffix(filepath.Base(r.File), relbak.Suffix))), func(v *Vault) error {
		point, err := v.readBackup(file)
		if err != nil {
			return fmt.Errorf("%s: %w", r.File, err)
		}
		v.state.Org = point.State.IsOrg()
		v.chooseScheme()
		if err := v.unlockRestored(point, r.Device, known); err != nil {
			return err
		}
		if err := v.moveTo(point); err != nil {
			return err
		}
		if err := v.decryptRestored(); err != nil {
			return err
		}
		if enrolled = point.State.Bootstrap() || point.State.Admits(v.state.Device, v.now()); r.Device.Unattended {
			_, err = e.Ring.Unseal(v.state.Device)
		}
		return err
	})
	if err == nil && enrolled {
		// Reading a personal vault takes no device key, so one that stays locked does not undo the restore.
		if err := v.SealDevice(); err != nil {
			v.notef("Note: %v", err)
		}
	}
	return v, enrolled, err
}

// readBackup fills a staged vault's repository, and returns the tip once its whole history has passed.
func (v *Vault) readBackup(file *os.File) (gitstore.Point, error) {
	info, err := file.Stat()
	if err != nil {
		return gitstore.Point{}, err
	}
	if !info.Mode().IsRegular() {
		return gitstore.Point{}, failure.Usage.Errorf("it is not a plain file")
	}
	head, err := relbak.Read(file, info.Size(), v.repo, v.progress("Reading kB"))
	if err != nil {
		return gitstore.Point{}, err
	}
	if err := v.repo.SetBranch(head.Branch); failure.FromDisk(err) {
		return gitstore.Point{}, err
	} else if err != nil {
		return gitstore.Point{}, failure.Corrupt.Wrap(err)
	}
	point, _, err := v.verifySince(gitstore.DateMark{}, head.Commit)
	if err != nil {
		return point, failure.Corrupt.Errorf("its history cannot be trusted: %w", err)
	}
	// The rules need not look at every blob.
	list, err := gitstore.ListObjects(v.repo, gitstore.ID{}, head.Commit)
	for i := 0; err == nil && i < len(list); i++ {
		v.Progress("Checking objects", i, len(list))
		_, _, err = v.repo.Read(list[i].ID, list[i].Kind, 0, 0)
	}
	return point, err
}

// unlockRestored gets the keys, and settles on a device key.
func (v *Vault) unlockRestored(point gitstore.Point, choice keyring.DeviceChoice, known []Known) (err error) {
	w := v.viewOf(point)
	if !v.IsOrg() {
		if _, err := w.epoch(); err != nil {
			return err
		}
		if v.KeyFile == "" {
			return failure.Usage.Errorf("a backup does not hold the vault's second factor; give it with --key-file or --image")
		}
		// This comes first, lest a new device key be sealed under a mistyped passphrase.
		if err := v.unlockFirst(w, ticket.Join{}); err != nil {
			return err
		}
	}
	// Another copy of the vault may use a key that is not the default.
	twin := slices.IndexFunc(known, func(k Known) bool {
		return k.FirstCommit == v.state.FirstCommit && point.State.Admits(k.Device, v.now())
	})
	_, noDefault := v.Ring.Home.DefaultDevice()
	switch {
	case choice.File == "" && twin >= 0:
		v.state.Device = known[twin].Device
	case choice.File == "" && v.IsOrg() && failure.NotFound.Is(noDefault):
		return failure.Locked.Errorf("an org's backup opens only with a member's device key, and this device has none; give one with --device-key")
	default:
		if v.state.Device, err = v.Ring.DeviceToJoin(choice); err != nil {
			return err
		}
	}
	if err := v.checkUnattended(choice, known); err != nil || !v.IsOrg() {
		return err
	}
	return v.unwrapAny(w)
}

// unwrapAny proves that this device holds one of an org's keys. A sealed grantee may lack the org's own.
func (v *Vault) unwrapAny(w *view) error {
	r, err := w.roster()
	if err != nil {
		return err
	}
	if r.member(v.state.Device).ID == "" {
		return failure.Refused.Errorf("the key %s is not a member's in this backup; give one that is with --device-key", v.state.Device.Fingerprint())
	}
	if err := v.scheme.unlock(w); err != nil {
		return err
	}
	var first error
	for _, scope := range r.scopes() {
		if _, err = w.key(scope); err == nil {
			return nil
		}
		first = cmp.Or(first, err)
	}
	return first
}

// decryptRestored opens every item that this device is shown. A damaged one is no reason to withhold the others.
func (v *Vault) decryptRestored() error {
	entries, err := v.shown("")
	for _, e := range entries {
		if e.Damage != "" {
			v.notef("Warning: an item cannot be read: %s", e.Damage)
		}
	}
	return err
}
