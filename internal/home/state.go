package home

import (
	"fmt"
	"os"
	"path/filepath"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/policyjson"
	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/vaultfmt"
)

const formatVersion = 1

// State is what this device knows about one vault.
type State struct {
	Format int  `json:"format"`
	Org    bool `json:"org,omitzero"`
	// Device is the key that signs in this vault.
	Device vaultfmt.PublicKey `json:"device"`
	// FormerDevices signed here before. Their key files open an org's older commits.
	FormerDevices []vaultfmt.PublicKey `json:"former_devices,omitempty"`
	// KeyFile is the second factor's path, if that is not the place's own KeyFile.
	KeyFile string `json:"key_file,omitempty"`

	FirstCommit gitstore.ID `json:"first_commit"`
	// Verified is the last tip of the local branch that passed the rules.
	Verified gitstore.DateMark `json:"verified"`
	// Synced is the last tip that the server is known to have had. Verified descends from it.
	Synced gitstore.DateMark `json:"synced"`
	// CheckedOut is the commit that the working files were written from.
	CheckedOut gitstore.ID `json:"checked_out"`
	// Edited holds, for a hand-edited file that CheckedOut has moved past, the blob that the edit started from.
	Edited map[string]gitstore.ID `json:"edited,omitempty"`

	// Distrusted holds policy files from commits that the rules refused. Left in the checkout, they are no hand edits.
	Distrusted []gitstore.ID `json:"distrusted,omitempty"`

	// Witnessed holds the tips in the witness's statements that the server was seen to have, or that the user accepted to lack.
	Witnessed []gitstore.ID `json:"witnessed,omitempty"`
	// Contradicted is set while the server lacks one. A change is then not pushed before the witness is asked.
	Contradicted bool `json:"contradicted,omitzero"`

	// Blocked is why the server last refused the commits after Synced.
	Blocked string `json:"blocked,omitempty"`
	// Shelf holds commits that were taken off the branch.
	Shelf []Shelved `json:"shelf,omitempty"`

	Unknown vaultfmt.Unknown `json:",embed"`
}

// A Shelved commit could not be synced, and is kept until the user drops it.
type Shelved struct {
	Commit gitstore.ID `json:"commit"`
	Reason string      `json:"reason"`
}

func (p Place) statePath() string { return filepath.Join(p.Dir, "state.json") }

// ReadState reads what the device knows about the vault.
func (p Place) ReadState() (State, error) {
	var state State
	err := readVersioned(p.statePath(), &state, &state.Format)
	return state, err
}

// WriteState returns once the state is on disk.
func (p Place) WriteState(state State) error {
	state.Format = formatVersion
	return writeJSON(p.statePath(), state)
}

func readVersioned[T any](path string, dst *T, format *int) error {
	data, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	err = json.Unmarshal(data, dst)
	if *format > formatVersion {
		return fmt.Errorf("%s has format %d, and this release reads format %d; upgrade relicario", path, *format, formatVersion)
	}
	if err != nil {
		return failure.Corrupt.Errorf("%s is damaged; restore it from a backup: %w", path, err)
	}
	return nil
}

func writeJSON[T any](path string, value T) error {
	data, err := policyjson.Marshal(value)
	if err != nil {
		return err
	}
	return safefile.Write(path, data, 0o600)
}
