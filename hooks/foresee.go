package hooks

import (
	"github.com/relicario-vault/relicario/org/org2"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// ForeseePolicy says what the rules of format 2 would hold against a change of people, teams or revocations by a signer at a time.
// It is for offering only what would pass, and admits nothing: it sees no file, and takes the collections to stay as they are.
func ForeseePolicy(before *org2.Policy, members org2.Members, revoked []vaultfmt.Revocation, signer vaultfmt.PublicKey, at int64) *Refusal {
	was := &org2Policy{Policy: before}
	if r := was.checkDevice(signer, at); r != nil {
		return r
	}
	after, err := org2.NewPolicy(members, before.Collections, revoked)
	if err != nil {
		return refuse(RulePolicyFile, "", err.Error(), "")
	}
	return org2Commit{before: was, after: &org2Policy{Policy: after}, signer: before.Seat(signer).Person, at: at}.checkPolicy()
}
