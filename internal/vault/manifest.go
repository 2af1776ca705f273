package vault

import (
	"bytes"
	"cmp"

	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A ManifestMode says whether manifest.enc is kept for other clients.
type ManifestMode int

// The modes. A new vault is ManifestWhileSmall.
const (
	ManifestOff ManifestMode = iota
	ManifestOn
	ManifestWhileSmall
)

// smallManifest is the most that a change stores for other clients without having been told to.
const smallManifest = 32 << 10

// whileSmallMark ends the JSON of a manifest that nobody asked for. A client that drops it turns the manifest on.
const whileSmallMark = `,"while_small":true}`

func (w *view) manifestMode() (ManifestMode, error) {
	size, exists, err := w.manifestSize()
	if err != nil || !exists {
		return ManifestOff, err
	}
	if size <= smallManifest {
		if plaintext, _ := w.open(vaultfmt.ManifestPath); bytes.HasSuffix(plaintext, []byte(whileSmallMark)) {
			return ManifestWhileSmall, nil
		}
	}
	return ManifestOn, nil
}

func (w *view) manifestSize() (size int64, exists bool, err error) {
	id, err := w.id(vaultfmt.ManifestPath)
	if err != nil || id.IsZero() {
		return 0, false, err
	}
	// One that cannot be read is written anew.
	_, size, _ = w.v.repo.Read(id, gitstore.KindBlob, 0, 0)
	return size, true, nil
}

// setManifestMode does nothing if the draft is in that mode already.
func (w *view) setManifestMode(mode ManifestMode) error {
	if present, err := w.manifestMode(); err != nil || present == mode {
		return err
	}
	return w.writeManifest(mode)
}

// refreshManifest derives manifest.enc anew, if the vault keeps one and the draft has changed items.
func (w *view) refreshManifest(before *view) (outgrown bool, err error) {
	changed, diffErr := differ(before, w, vaultfmt.ItemsDir)
	if diffErr != nil || !changed {
		return false, diffErr
	}
	mode, err := w.manifestMode()
	if err != nil || mode == ManifestOff {
		return false, err
	}
	if _, err := w.key(""); err != nil && w.v.IsOrg() {
		// A sealed grantee may lack the org's key, and the manifest is only for others.
		return false, nil
	}
	if err := w.writeManifest(mode); err != nil {
		return false, err
	}
	_, kept, err := w.manifestSize()
	return !kept, cmp.Or(err, w.fold())
}

func (w *view) writeManifest(mode ManifestMode) error {
	if mode == ManifestOff {
		w.remove(vaultfmt.ManifestPath)
		return nil
	}
	entries, err := w.v.entries(w, allPages)
	if err != nil {
		return err
	}
	plaintext, err := w.v.scheme.manifest(w, entries)
	if err != nil {
		return err
	}
	if mode == ManifestWhileSmall {
		plaintext = append(bytes.TrimSuffix(plaintext, []byte("}")), whileSmallMark...)
		if len(plaintext)+vaultfmt.BlobOverhead > smallManifest {
			return w.writeManifest(ManifestOff)
		}
	}
	return w.put(vaultfmt.ManifestPath, w.writingKey("").Seal(plaintext))
}

// replayManifest repeats a choice that ours made. Whether the manifest is outgrown, the draft finds out for itself.
func replayManifest(base, ours, draft *view) error {
	was, baseErr := base.manifestMode()
	now, oursErr := ours.manifestMode()
	byGrowth, err := differ(base, ours, vaultfmt.ItemsDir)
	if err := cmp.Or(baseErr, oursErr, err); err != nil || was == now || byGrowth && was != ManifestOff {
		return err
	}
	return draft.setManifestMode(now)
}
