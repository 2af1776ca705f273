package vault

import (
	"errors"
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
