package remote

import (
	"bytes"
	"errors"
	"fmt"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/protocol/packp"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/gitformat"
)

var (
	errRemoteIsSHA256  = gitformat.UseSHA1.For(failure.Refused.Errorf("the remote %w", gitformat.ErrSHA256))
	errRemoteIsShallow = gitformat.ReplaceRemote.For(failure.Refused.Errorf("the remote %w", gitformat.ErrShallow))
)

// checkFormat refuses a repository that cannot hold a vault, given its list of refs and the error of reading that.
func (r *Remote) checkFormat(refs *packp.AdvRefs, decodeErr error) error {
	if r.checkFolder != nil {
		if err := r.checkFolder(); err != nil {
			return err
		}
	}
	// The decoder stops at the first id that is too long, and hands back the rest of that line.
	if stopped, ok := errors.AsType[*packp.ErrUnexpectedData](decodeErr); ok && bytes.Contains(stopped.Data, []byte("object-format=sha256")) {
		return errRemoteIsSHA256
	}
	if stopped, ok := errors.AsType[*packp.ErrUnexpectedData](decodeErr); ok && strings.Contains(stopped.Msg, "zero-id ref") {
		return errBrokenRef
	}
	if len(refs.Shallows) > 0 {
		return errRemoteIsShallow
	}
	return nil
}

// blamePartialClone explains a fetch that broke off, if git's remarks show the remote to be one. Its list of refs does not.
func blamePartialClone(err error, said *remarks) error {
	if !strings.Contains(said.String(), "from promisor remote") {
		return err
	}
	return gitformat.ReplaceRemote.For(failure.Refused.Wrap(fmt.Errorf("the remote %w", gitformat.ErrPartial)))
}
