package vault

import (
	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/vault/remedy"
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
	// LastSync is when this device last had all that the server had, in Unix seconds. It is zero without a remote, or if that is not known.
	LastSync int64 `json:"last_sync,omitzero"`
	// Membership is set in an org of format 2 that lists this device.
	Membership *Membership      `json:"membership,omitzero"`
	Warnings   []advice.Message `json:"-"`
	// Alarms mean that access is not as it should be.
	Alarms []advice.Message `json:"-"`
}

// largeManifest is the size from which a copy in every commit is worth a word.
const largeManifest = 256 << 10

// Status never asks for a passphrase.
func (v *Vault) Status() (s Status, err error) {
	s = Status{Name: v.name, Kind: "personal", Fingerprint: v.fingerprint(), Path: v.path, Tip: v.head.Commit, Refused: len(v.state.SetAside)}
	if v.isOrg() {
		s.Kind = "org"
		s.Membership = v.membership()
	}
	point, err := v.pointAt(v.state.Verified)
	if err != nil {
		return s, err
	}
	s.Bootstrap = point.State.Bootstrap()
	s.Device = point.State.Describe(v.state.Device)
	if err := v.countWaiting(&s); err != nil {
		return s, err
	}
	warnings, alarms, err := v.scheme.warnings()
	if err != nil {
		return s, err
	}
	s.Alarms = append(v.syncAlarms(), alarms...)
	s.Warnings = append(v.commonWarnings(s, point), warnings...)
	// An alarm about the key says better why the items cannot be read.
	if err := v.countItems(&s); err != nil && len(alarms) == 0 {
		return s, err
	}
	return s, nil
}

// countWaiting fills in what has yet to reach the server.
func (b *branch) countWaiting(s *Status) (err error) {
	if err := b.followTracking(); err != nil {
		return err
	}
	unpushed, err := b.unpushed()
	if err != nil {
		return err
	}
	s.Unpushed = len(unpushed)
	if b.state.Blocked != "" {
		s.Refused += s.Unpushed
	}
	if s.Remote, err = b.repo.RemoteURL(); err != nil {
		return err
	}
	if s.Remote != "" {
		s.LastSync = LastSync(b.store)
	}
	s.HandEdits, err = b.editedPaths()
	return err
}

func (b *branch) commonWarnings(s Status, point gitstore.Point) (warnings []advice.Message) {
	warn := func(applies bool, warning advice.Message) {
		if applies {
			warnings = append(warnings, warning)
		}
	}
	size, _, _ := b.head.ManifestSize()
	warn(s.Bootstrap, advice.Say("the vault is in bootstrap: it lists no device, so commits need no signature").With(remedy.EnrolDevice))
	ended := b.ownEnd()
	warn(!ended.IsZero(), ended)
	warn(ended.IsZero() && !s.Bootstrap && !point.State.Admits(b.state.Device, b.now()), advice.Say("this device's key is revoked or not enrolled, so it cannot make changes"))
	warn(s.Remote == "", advice.Say("the vault is on this device alone").With(remedy.GiveServer))
	warn(s.Refused > 0, advice.Say("some changes were refused").With(remedy.ShowRefused))
	warn(len(s.HandEdits) > 0, advice.Say("policy files were edited by hand").With(remedy.CommitEdits))
	warn(size > largeManifest, advice.Say("each change stores another %d kB manifest, which only other clients read", size/1000).With(remedy.DropManifest))
	return warnings
}

// syncAlarms is what earlier syncs found, and no later one has settled.
func (b *branch) syncAlarms() (alarms []advice.Message) {
	if b.state.Contradicted {
		alarms = append(alarms, advice.Say("the server lacks a commit that the witness was told of, so it may be hiding a revocation").With(remedy.SyncForMore))
	} else if b.state.Alarm != "" {
		alarms = append(alarms, b.state.alarm())
	}
	if b.hasLostRemovals() {
		alarms = append(alarms, lostRemovalWarning)
	}
	return alarms
}

func (b *branch) countItems(s *Status) error {
	defer b.Ring.StopAsking()()
	entries, err := b.items().shown("")
	if failure.Locked.Is(err) || failure.Refused.Is(err) {
		return nil
	}
	s.Unlocked = err == nil
	for _, e := range entries {
		switch {
		case e.Damage != "":
			s.Warnings = append(s.Warnings, advice.Say("an item cannot be read: %s", b.items().damageOf(e)))
		case e.TrashedAt != 0:
			s.Trashed++
		default:
			s.Items++
		}
	}
	return err
}
