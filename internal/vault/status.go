package vault

import (
	"cmp"
	"fmt"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
)

// A Status is how a vault stands, as far as this device knows without the network.
type Status struct {
	Name        string      `json:"name"`
	Kind        string      `json:"kind"`
	Fingerprint string      `json:"fingerprint"`
	Path        string      `json:"path"`
	Remote      string      `json:"remote"`
	Tip         gitstore.ID `json:"tip"`
	Device      string      `json:"device"`
	// Unlocked is false if reading would take a passphrase that this command was not given. Items and Trashed are then zero.
	Unlocked  bool     `json:"unlocked"`
	Items     int      `json:"items"`
	Trashed   int      `json:"trashed"`
	Unpushed  int      `json:"unpushed"`
	Refused   int      `json:"refused"`
	Bootstrap bool     `json:"bootstrap"`
	HandEdits []string `json:"hand_edits"`
	Warnings  []string `json:"warnings"`
}

// WarningNoRemote is among the Warnings of a vault without a remote.
const WarningNoRemote = "the vault is on this device alone; relicario remote gives it a server"

// largeManifest is the size from which a copy in every commit is worth a word.
const largeManifest = 256 << 10

// Status never asks for a passphrase.
func (v *Vault) Status() (Status, error) {
	s := Status{Name: v.Place.Name, Kind: "personal", Fingerprint: v.Fingerprint(), Path: v.Place.Path(), Tip: v.head.commit, Refused: len(v.state.Shelf)}
	if v.IsOrg() {
		s.Kind = "org"
	}
	point, pointErr := v.pointAt(v.state.Verified)
	trackingErr := v.followTracking()
	unpushed, unpushedErr := v.unpushed()
	url, urlErr := v.RemoteURL()
	edits, editsErr := v.HandEdits()
	if err := cmp.Or(pointErr, trackingErr, unpushedErr, urlErr, editsErr); err != nil {
		return s, err
	}
	s.Remote, s.HandEdits, s.Bootstrap, s.Device = url, edits, point.State.Bootstrap(), point.State.Describe(v.state.Device)
	if s.Unpushed = len(unpushed); v.state.Blocked != "" {
		s.Refused += s.Unpushed
	}
	warn := func(applies bool, warning string) {
		if applies {
			s.Warnings = append(s.Warnings, warning)
		}
	}
	warn(s.Bootstrap, "the vault is in bootstrap: it lists no device, so commits need no signature; enrol one with relicario device add")
	warn(!s.Bootstrap && !point.State.Admits(v.state.Device, v.now()), "this device's key is revoked or not enrolled, so it cannot make changes")
	warn(url == "", WarningNoRemote)
	warn(s.Refused > 0, "some changes were refused; relicario refused shows them")
	warn(len(edits) > 0, "policy files were edited by hand; relicario sync commits them")
	size, _, _ := v.head.manifestSize()
	warn(size > largeManifest, fmt.Sprintf("each change stores another %d kB manifest, which only other clients read; "+
		"relicario settings set manifest off stops that", size/1000))
	more, err := v.scheme.warnings()
	s.Warnings = append(s.Warnings, more...)
	return s, cmp.Or(err, v.countItems(&s))
}

func (v *Vault) countItems(s *Status) error {
	ask := v.Ring.Ask
	v.Ring.Ask = nil
	defer func() { v.Ring.Ask = ask }()
	entries, err := v.shown("")
	if failure.Locked.Is(err) || failure.Refused.Is(err) {
		return nil
	}
	s.Unlocked = err == nil
	for _, e := range entries {
		switch {
		case e.Damage != "":
			s.Warnings = append(s.Warnings, "an item cannot be read: "+e.Damage)
		case e.TrashedAt != 0:
			s.Trashed++
		default:
			s.Items++
		}
	}
	return err
}
