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
	list, err := gitstore.ListObjects(objects, from, to)
	if err != nil {
		c.leave()
		return err
	}
	lines := pktline.NewEncoder(c.in)
	sendErr := errors.Join(lines.Encodef("%s %s %s\x00report-status side-band-64k quiet", from, to, branch), lines.Flush())
	if sendErr == nil {
		sendErr = gitstore.WriteListed(c.in, objects, list, !refs.Capabilities.Supports("no-thin"), progress)
	}
	if _ = c.in.Close(); errors.As(sendErr, new(gitstore.ReadError)) {
		c.finish()
		return sendErr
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
