package gitstore

import (
	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A Record is one commit of a verified history.
type Record struct {
	*Commit
	// SignerName is what the vault called the signer at the time.
	SignerName string
	// RevokedAt is set if the signer's key was later revoked as of a time before
	// this commit. The commit stays valid, and deserves a look.
	RevokedAt *int64
	// When is the date that counts: the latest of the commit's and its ancestors'.
	When int64
}

// Audit verifies the whole history up to tip, and lists it from the first commit on.
func (r *Reader) Audit(tip ID, progress func(done, total int)) ([]Record, hooks.State, error) {
	var records []Record
	names := map[vaultfmt.PublicKey]string{}
	end, err := r.Verify(Span{To: tip, Visit: func(c *Commit, after Point) {
		record := Record{Commit: c, When: after.State.Latest()}
		if c.Signer != nil {
			// A member who leaves has no name in the commit that they sign last.
			if name := after.State.Name(*c.Signer); name != "" {
				names[*c.Signer] = name
			}
			record.SignerName = names[*c.Signer]
		}
		records = append(records, record)
		progress(len(records), 0)
	}})
	if err != nil {
		return nil, hooks.State{}, err
	}
	for i, record := range records {
		if record.Signer == nil {
			continue
		}
		if at, revoked := end.State.RevokedAt(*record.Signer); revoked && record.When >= at {
			records[i].RevokedAt = &at
		}
	}
	return records, end.State, nil
}
