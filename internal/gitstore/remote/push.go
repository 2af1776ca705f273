package remote

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/go-git/go-git/v5/plumbing/format/pktline"
	"github.com/go-git/go-git/v5/plumbing/protocol/packp"
	"github.com/go-git/go-git/v5/plumbing/protocol/packp/sideband"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/printable"
)

// ErrMoved means that the remote's branch is not where the pusher thought.
var ErrMoved = errors.New("the server's branch has moved")

// Push moves the remote's branch from one commit to a descendant, and returns once that is acknowledged.
func (r *Remote) Push(objects gitstore.Objects, branch string, from, to gitstore.ID, progress func(done, total int)) error {
	c, refs, err := r.greet(receivePack)
	if err != nil {
		return err
	}
	if tip, err := pickBranch(refs, branch); err != nil || tip.Commit != from {
		c.leave()
		return cmp.Or(err, ErrMoved)
	}
	list, err := listObjects(objects, from, to)
	if err != nil {
		c.leave()
		return err
	}
	lines := pktline.NewEncoder(c.in)
	sendErr := errors.Join(lines.Encodef("%s %s %s\x00report-status side-band-64k quiet", from, to, branch), lines.Flush())
	var readErr error
	if sendErr == nil {
		sendErr = gitstore.WritePack(c.in, len(list), func(i int) (object gitstore.Object, _ error) {
			progress(i, len(list))
			object, readErr = gitstore.ReadObject(objects, list[i].id, list[i].kind)
			return object, readErr
		})
	}
	if _ = c.in.Close(); readErr != nil {
		c.finish()
		return readErr
	}
	var said remarks
	answer := sideband.NewDemuxer(sideband.Sideband64k, c.out)
	answer.Progress = &said
	report := packp.NewReportStatus()
	if err := report.Decode(answer); err != nil {
		return c.failed(cmp.Or(sendErr, err))
	}
	c.finish()
	if err := report.Error(); err != nil || len(report.CommandStatuses) == 0 {
		return failure.Refused.Errorf("the server refused the push: %s", cmp.Or(c.stderr.String(), said.String(), printable.Line(fmt.Sprint(err))))
	}
	return nil
}

type listed struct {
	id   gitstore.ID
	kind gitstore.Kind
}

// listObjects names what each commit after from added to its parent, so the work
// depends on the push and not on the history.
func listObjects(objects gitstore.Objects, from, to gitstore.ID) ([]listed, error) {
	var list []listed
	reader, seen := gitstore.NewReader(objects), map[gitstore.ID]bool{from: true, {}: true}
	add := func(id gitstore.ID, kind gitstore.Kind) bool {
		if seen[id] {
			return false
		}
		seen[id], list = true, append(list, listed{id, kind})
		return true
	}
	for waiting := []gitstore.ID{to}; len(waiting) > 0; waiting = waiting[1:] {
		if !add(waiting[0], gitstore.KindCommit) {
			continue
		}
		commit, err := gitstore.ReadCommit(objects, waiting[0])
		parent := &gitstore.Commit{}
		if err == nil && len(commit.Parents) > 0 {
			parent, err = gitstore.ReadCommit(objects, commit.Parent())
		}
		if err != nil {
			return nil, err
		}
		waiting = append(waiting, commit.Parents...)
		add(commit.Tree, gitstore.KindTree)
		err = reader.Diff(parent.Tree, commit.Tree, func(d gitstore.Difference) error {
			if d.IsFolder() {
				add(d.Now.ID, gitstore.KindTree)
			} else {
				add(d.Now.ID, gitstore.KindBlob)
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	return list, nil
}
