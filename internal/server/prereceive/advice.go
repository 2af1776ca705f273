package prereceive

import (
	"fmt"
	"io"
	"path"
	"time"

	"github.com/relicario-vault/relicario/hooks"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// adviseOnEarlierCommit keeps the pusher from amending the last commit when an earlier one is at fault.
func (p *push) adviseOnEarlierCommit(r *hooks.Refusal) {
	if p.verdict.Tip.IsZero() || r.Commit == p.verdict.Tip.String() || r.Rule == hooks.RuleNoMerge {
		return
	}
	redo := "git rebase -i -S --root"
	if !p.verdict.From.IsZero() {
		redo = fmt.Sprintf("git reset --soft %.12s && git commit -S", p.verdict.From)
	}
	r.Remedy += ". This is not the push's last commit, and a later one cannot mend it: first run " + redo
}

// noteRevocations says what a hand edit of revoked.json did, since a mistyped key
// or time is valid JSON and leaves the device its access.
func (p *push) noteRevocations(out io.Writer) {
	if p.admission.FirstPush {
		return
	}
	before, after, now := p.before.State, p.after.State, p.admission.Now
	reader, stray := gitstore.NewReader(p.objects), path.Base(vaultfmt.RevokedPath)
	was, _ := reader.Lookup(p.before.Tree, stray)
	if is, _ := reader.Lookup(p.after.Tree, stray); is != was && !is.ID.IsZero() {
		fmt.Fprintf(out, "warning: %s in the top folder revokes nothing; the list in force is %s\n", stray, vaultfmt.RevokedPath)
	}
	for _, v := range after.Revocations() {
		at, wasRevoked := before.RevokedAt(v.Key)
		if wasRevoked && at == v.At {
			continue
		}
		if after.Admits(v.Key, now) {
			fmt.Fprintf(out, "%s keeps its access until %s, which is %s from now\n", after.Describe(v.Key),
				time.Unix(v.At, 0).UTC().Format(time.RFC3339), time.Duration(min(v.At-now, 1<<33))*time.Second)
		} else {
			fmt.Fprintf(out, "%s is revoked\n", after.Describe(v.Key))
		}
		if !wasRevoked && !before.Admits(v.Key, now) {
			fmt.Fprintf(out, "warning: that key was not in %s before this push; check that it is the one you meant\n", vaultfmt.DevicesPath)
		}
	}
}
