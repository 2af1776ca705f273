//go:build !js

package remote

import (
	"bufio"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/protocol/packp"
	"github.com/go-git/go-git/v5/plumbing/protocol/packp/capability"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// A helper is a run of git remote-https, spoken to as gitremote-helpers(7) describes.
type helper struct {
	*process
	forge *forge
	// scratch is an empty repository for git to work in, so that no setting or hook of a checkout has a part.
	scratch        string
	ration         rationedReader
	answers        *bufio.Reader
	speaksVersion2 bool
}

// limitAllocation is for a pack that git unpacks itself, and is twice our limit for one object.
const limitAllocation = "GIT_ALLOC_LIMIT=256m"

func (f *forge) startHelper(env ...string) (*helper, error) {
	if f.fault != nil {
		return nil, f.fault
	}
	if _, err := exec.LookPath("git"); err != nil {
		cause := failure.Refused.Errorf("%s is not a Relicario server's https://HOST/NAME, and another host is reached over HTTPS by git, which is missing", f.location.Host+f.location.Path)
		return nil, transport.InstallGit.For(cause)
	}
	scratch, err := makeScratchRepository()
	if err != nil {
		return nil, err
	}
	scheme, _, _ := strings.Cut(strings.ToLower(f.location.URL), ":")
	// Git is held to maxPack where it stores a pack itself. The shell counts in blocks of 512 bytes.
	git := fmt.Sprintf("ulimit -f %d 2>/dev/null; exec git", maxPack/512)
	cmd := f.run.shell(git, "-c", "protocol.version=2", "-c", "push.gpgSign=false", "remote-"+scheme, "origin", f.location.URL)
	// These end a request that hangs, unless the user has set others.
	defaults := []string{"GIT_HTTP_LOW_SPEED_LIMIT=1", "GIT_HTTP_LOW_SPEED_TIME=120"}
	// No redirect may lead from HTTPS to HTTP.
	ours := []string{"GIT_DIR=" + scratch, "GIT_ALLOW_PROTOCOL=https:" + scheme, "LC_ALL=C", transport.SyncingVariable + "=1"}
	cmd.Env = slices.Concat(defaults, cmd.Env, ours, env)
	p, err := f.run.start(cmd)
	if err != nil {
		return nil, errors.Join(err, os.RemoveAll(scratch))
	}
	h := &helper{process: p, forge: f, scratch: scratch, ration: rationedReader{Reader: p, limit: maxChatter}}
	h.answers = bufio.NewReaderSize(&h.ration, 64<<10)
	return h, nil
}

func makeScratchRepository() (string, error) {
	dir, err := os.MkdirTemp("", "relicario-git-")
	if err != nil {
		return "", err
	}
	err = errors.Join(
		os.MkdirAll(filepath.Join(dir, "objects", "pack"), 0o700),
		os.Mkdir(filepath.Join(dir, "refs"), 0o700),
		os.WriteFile(filepath.Join(dir, "HEAD"), []byte("ref: refs/heads/main\n"), 0o600))
	if err != nil {
		return "", errors.Join(err, os.RemoveAll(dir))
	}
	return dir, nil
}

// end returns the helper's exit code. It may be called again.
func (h *helper) end() int {
	if !h.speaksVersion2 {
		_, _ = io.WriteString(h, "\n") // Without this, git takes the end of its input for a failure.
	}
	code := h.wait()
	_ = os.RemoveAll(h.scratch)
	return code
}

func (h *helper) line() (string, error) {
	line, err := h.answers.ReadString('\n')
	return strings.TrimSuffix(line, "\n"), err
}

// ask sends a command, and reads the lines of its answer up to the empty one.
func (h *helper) ask(command string) (lines []string, err error) {
	if _, err := io.WriteString(h, command+"\n"); err != nil {
		return nil, err
	}
	for {
		line, err := h.line()
		if err != nil || line == "" {
			return lines, err
		}
		lines = append(lines, line)
	}
}

// transfer is ask for a command that is silent while it works. Git's own limit on speed ends one that hangs.
func (h *helper) transfer(command string) ([]string, error) {
	h.patience.Store(0)
	return h.ask(command + "\n")
}

// list asks for the refs in the helper's own way, which works with any host.
func (h *helper) list(command string) (*packp.AdvRefs, error) {
	lines, err := h.ask(command)
	if err != nil {
		return nil, h.failed(err)
	}
	refs := packp.NewAdvRefs()
	for _, line := range lines {
		value, name, _ := strings.Cut(line, " ")
		if target, ok := strings.CutPrefix(value, "@"); ok {
			addSymRef(refs, name, target)
		} else if err := addRef(refs, name, value); err != nil {
			return nil, err
		}
	}
	return refs, nil
}

func addRef(refs *packp.AdvRefs, name, hex string) error {
	if len(hex) == 2*sha256.Size {
		return errRemoteIsSHA256
	}
	id, err := gitstore.ParseID(hex)
	if err != nil {
		return failure.Corrupt.Errorf("the remote lists %s at %s, which is no SHA-1 commit", printable.Clip(name, 80), printable.Clip(hex, 80))
	}
	refs.References[name] = plumbing.Hash(id)
	return nil
}

func addSymRef(refs *packp.AdvRefs, name, target string) {
	_ = refs.Capabilities.Add(capability.SymRef, name+":"+target) // It refuses only an empty value.
}
