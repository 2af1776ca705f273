package vault

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A LogEntry is one commit. The signer is verified, and the message is only the signer's word.
type LogEntry struct {
	Commit  gitstore.ID `json:"commit"`
	Date    int64       `json:"date"`
	Signer  string      `json:"signer"`
	Key     string      `json:"key"`
	Message string      `json:"message"`
	// RevokedAt flags a commit whose key was later revoked as of an earlier time.
	RevokedAt *int64 `json:"revoked_at,omitzero"`
}

// records runs the rules over the whole history, whatever the pins say.
func (v *Vault) records() ([]gitstore.Record, error) {
	records, _, err := gitstore.NewReader(v.repo).Audit(v.head.commit, v.progress("Verifying commits"))
	if errors.As(err, new(*hooks.Refusal)) {
		return nil, failure.Corrupt.Wrap(err)
	}
	if err == nil && !slices.ContainsFunc(records, func(r gitstore.Record) bool { return r.ID == v.state.FirstCommit }) {
		err = failure.Corrupt.Errorf("the history does not start at the pinned commit %s", v.state.FirstCommit)
	}
	return records, err
}

// Log lists the commits, newest first.
func (v *Vault) Log() ([]LogEntry, error) {
	records, err := v.records()
	if err != nil {
		return nil, err
	}
	var log []LogEntry
	for _, r := range slices.Backward(records) {
		entry := LogEntry{Commit: r.ID, Date: r.Date, Signer: r.SignerName, RevokedAt: r.RevokedAt}
		if r.Signer != nil {
			entry.Key = r.Signer.Fingerprint()
		}
		if entry.Message, err = gitstore.Message(v.repo, r.ID); err != nil {
			return nil, err
		}
		log = append(log, entry)
	}
	return log, nil
}

// A Report is what Verify looked at.
type Report struct {
	Commits     int        `json:"commits"`
	Items       int        `json:"items"`
	Attachments int        `json:"attachments"`
	Flagged     []LogEntry `json:"flagged"`
}

// Verify checks every commit and, unless historyOnly is set, decrypts every item
// and attachment that this device is shown. The error names each fault.
func (v *Vault) Verify(historyOnly bool) (Report, error) {
	v.repo.DB.CheckHashes = true
	log, err := v.Log()
	report := Report{Commits: len(log), Flagged: slices.DeleteFunc(log, func(e LogEntry) bool { return e.RevokedAt == nil })}
	if err != nil || historyOnly {
		return report, err
	}
	if _, err := v.shown(""); err != nil {
		return report, err
	}
	// The index remembers what was once readable, and this is about now.
	v.index.stamp = ""
	entries, err := v.shown("")
	if err != nil {
		return report, err
	}
	_, settingsErr := v.head.settings()
	faults := []error{settingsErr}
	for i, e := range entries {
		v.Progress("Checking attachments", i, len(entries))
		if report.Items++; e.Damage != "" {
			faults = append(faults, errors.New(e.Damage))
		}
		for _, a := range e.Attachments {
			_, err := v.head.attachment(e.spot(), a.ID)
			report.Attachments, faults = report.Attachments+1, append(faults, err)
		}
	}
	if _, err := v.head.open(vaultfmt.ManifestPath); err != nil {
		v.notef("The manifest cannot be read. It is only for other clients, and the next change of an item writes it anew: %v", err)
	}
	if err := errors.Join(faults...); err != nil {
		return report, failure.Corrupt.Errorf("the history is sound, but these files are not:\n%w\n"+
			"relicario history ID shows an item's earlier versions, and relicario revert brings one back", err)
	}
	return report, nil
}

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
	warn(url == "", "the vault is on this device alone; relicario remote gives it a server")
	warn(s.Refused > 0, "some changes were refused; relicario refused shows them")
	warn(len(edits) > 0, "policy files were edited by hand; relicario sync commits them")
	if manifest, _ := v.head.id(vaultfmt.ManifestPath); !manifest.IsZero() {
		_, size, _ := v.repo.Read(manifest, gitstore.KindBlob, 0, 0)
		warn(size > largeManifest, fmt.Sprintf("each change stores another %d kB manifest, which only other clients read; "+
			"relicario settings set manifest off stops that", size/1000))
	}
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
