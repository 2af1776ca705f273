package vault

import (
	"cmp"
	"slices"

	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/vault/history"
	"github.com/relicario-vault/relicario/internal/vault/ledger"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// A thief picks the dates of their commits. So a key that a lost device enrolled counts as older than the
// loss only on someone else's word: this device saw it before then, or another device committed after it before then.

// A loss is a key that has been in other hands since some time, as the device that revoked it says.
type loss struct {
	key, revoker vaultfmt.PublicKey
	since        int64
}

// Suspects lists the devices that a lost one may have let in after a time, itself or through others. Some may be revoked by now.
func (p *Personal) Suspects(lost Device, since int64) ([]Device, error) {
	l, err := p.ledgerAt(cmp.Or(p.state.Unmerged, p.head.Commit))
	if err != nil {
		return nil, err
	}
	keys, err := p.suspectKeys(l, loss{lost.Key, p.state.Device, since})
	if err != nil {
		return nil, err
	}
	devices, err := p.Devices()
	return slices.DeleteFunc(devices, func(d Device) bool { return !slices.Contains(keys, d.Key) }), err
}

func (p *Personal) suspectKeys(l ledger.Ledger, lost loss) ([]vaultfmt.PublicKey, error) {
	// Whoever revokes is taken to be honest, and so are the enrolments that led to them.
	honest := append(l.Sponsors(lost.revoker), lost.revoker)
	honest = slices.DeleteFunc(honest, func(key vaultfmt.PublicKey) bool { return key == lost.key })
	doubted := tainted(l, lost.key, honest, func(ledger.Enrolment) bool { return true })
	if len(doubted) == 0 {
		return nil, nil
	}
	vouched, err := p.vouchedHeight(l, lost, doubted, honest)
	if err != nil {
		return nil, err
	}
	return tainted(l, lost.key, honest, func(e ledger.Enrolment) bool {
		seen, wasSeen := p.state.FirstSeen[e.Key]
		return e.Date >= lost.since || e.Height > vouched && (!wasSeen || seen >= lost.since)
	}), nil
}

// tainted lists the keys whose latest enrolment goes back to one by the lost key that mayBeLate.
func tainted(l ledger.Ledger, lost vaultfmt.PublicKey, honest []vaultfmt.PublicKey, mayBeLate func(ledger.Enrolment) bool) (keys []vaultfmt.PublicKey) {
	for _, e := range l.AllEnrolments() {
		if e.Key == lost || slices.Contains(honest, e.Key) {
			continue
		}
		isTainted := e.Signer == lost && mayBeLate(e) || slices.Contains(keys, e.Signer)
		keys = slices.DeleteFunc(keys, func(key vaultfmt.PublicKey) bool { return key == e.Key })
		if isTainted {
			keys = append(keys, e.Key)
		}
	}
	return keys
}

// vouchedHeight is the height up to which the history is known to be older than the loss.
func (p *Personal) vouchedHeight(l ledger.Ledger, lost loss, doubted, honest []vaultfmt.PublicKey) (int, error) {
	// What lies below the first doubted enrolment decides nothing.
	vouched := l.FirstEnrolment(l.EnrolledBy(lost.key)[0]).Height - 1
	for _, key := range honest {
		if enrolled := l.FirstEnrolment(key); enrolled.Date < lost.since {
			vouched = max(vouched, enrolled.Height)
		}
	}
	height := l.Height
	for c, err := range gitstore.Ancestry(p.repo, l.At) {
		if err != nil || height <= vouched {
			return vouched, err
		}
		if c.Date < lost.since {
			signer, err := history.SignerOf(p.repo, c.ID)
			if err != nil || signer != lost.key && !slices.Contains(doubted, signer) {
				return height, err
			}
		}
		height--
	}
	return vouched, nil
}

// revocationLag is how long before its commit a revocation for "now" may be dated, as one that is typed by hand is.
const revocationLag = 5 * 60

// suspectEnrolments maps the commits that may have let a key in after a loss, whatever their dates, to the time of that loss.
func (p *Personal) suspectEnrolments() (map[gitstore.ID]int64, error) {
	l, err := p.ledgerAt(p.head.Commit)
	if err != nil {
		return nil, err
	}
	commits := map[gitstore.ID]int64{}
	for key, e := range l.Entries {
		if e.RevokedAt == 0 || e.RevokedAt > e.Removed.Date {
			continue
		}
		suspects, err := p.suspectKeys(l, loss{key, e.Removed.Signer, e.RevokedAt})
		if err != nil {
			return nil, err
		}
		for _, suspect := range suspects {
			entry := l.Entries[suspect]
			backdated := e.RevokedAt < e.Removed.Date-revocationLag || entry.RevokedAt == e.RevokedAt && e.RevokedAt < entry.Removed.Date
			for _, act := range entry.Enrolments {
				if backdated && act.Signer == key {
					commits[act.Commit] = e.RevokedAt
				}
			}
		}
	}
	return commits, nil
}
