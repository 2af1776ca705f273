package server

import (
	"cmp"
	"fmt"

	"github.com/relicario-vault/relicario/internal/server/prereceive"
)

// quotaGrace is the largest push that may change who has access although the vault is full.
// Otherwise a thief could fill a vault, and so keep their own key from being revoked.
const quotaGrace = 4 << 20

func (p *push) checkQuota(verdict prereceive.Verdict) error {
	quota := cmp.Or(p.vault.Quota, p.limits.Quota)
	if quota <= 0 || verdict.ChangesAccess && p.received.Load() <= quotaGrace {
		return nil
	}
	if size := p.vault.Repo().Size(verdict.Quarantine); size > quota {
		return fmt.Errorf("the vault would hold %d bytes with its history, and its quota is %d; ask the operator to raise it", size, quota)
	}
	return nil
}
