package gitcmd

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"os/exec"
	"strconv"
	"strings"

	"github.com/relicario-vault/relicario/internal/gitstore"
)

// maxSkip is the most that is read and thrown away to get past an object. Beyond
// it, starting git again is quicker.
const maxSkip = 2 << 20

// Objects reads a repository's objects through one git cat-file process.
type Objects struct {
	repo     Repo
	cmd      *exec.Cmd
	requests io.Writer
	replies  *bufio.Reader
}

// Objects returns a reader, which the caller closes.
func (r Repo) Objects() *Objects { return &Objects{repo: r} }

func (o *Objects) start() error {
	// By default git maps whole packs and caches 96 MiB of deltas.
	cmd := o.repo.command(context.Background(),
		"-c", "core.packedGitWindowSize=4m", "-c", "core.packedGitLimit=16m", "-c", "core.deltaBaseCacheLimit=32m",
		"cat-file", "--batch")
	requests, err := cmd.StdinPipe()
	if err != nil {
		return err
	}
	replies, err := cmd.StdoutPipe()
	if err != nil {
		return err
	}
	if err := cmd.Start(); err != nil {
		return fmt.Errorf("starting git cat-file: %w", err)
	}
	o.cmd, o.requests, o.replies = cmd, requests, bufio.NewReaderSize(replies, 64<<10)
	return nil
}

// Close ends the git process. A later Read starts another.
func (o *Objects) Close() {
	if o.cmd != nil {
		_ = o.cmd.Process.Kill()
		_ = o.cmd.Wait()
		o.cmd = nil
	}
}

// Read implements gitstore.Objects.
func (o *Objects) Read(id gitstore.ID, kind gitstore.Kind, n, limit int64) ([]byte, int64, error) {
	if o.cmd == nil {
		if err := o.start(); err != nil {
			return nil, 0, err
		}
	}
	data, size, err := o.exchange(id, kind, n, limit)
	if err != nil {
		o.Close()
		return nil, 0, fmt.Errorf("%w: %s %s: %w", gitstore.ErrBadObject, kind, id, err)
	}
	return data, size, nil
}

func (o *Objects) exchange(id gitstore.ID, kind gitstore.Kind, n, limit int64) ([]byte, int64, error) {
	if _, err := io.WriteString(o.requests, id.String()+"\n"); err != nil {
		return nil, 0, err
	}
	header, err := o.replies.ReadString('\n')
	if err != nil {
		return nil, 0, err
	}
	reply := strings.TrimSpace(strings.TrimPrefix(header, id.String()))
	sizeText, ok := strings.CutPrefix(reply, string(kind)+" ")
	size, err := strconv.ParseInt(sizeText, 10, 64)
	if !ok || err != nil {
		return nil, 0, fmt.Errorf("git answers %q", reply)
	}
	if size > limit {
		o.Close()
		return nil, size, nil
	}
	data := make([]byte, min(n, size))
	if _, err := io.ReadFull(o.replies, data); err != nil {
		return nil, 0, err
	}
	if rest := size - int64(len(data)); rest > maxSkip {
		o.Close()
	} else if _, err := o.replies.Discard(int(rest) + 1); err != nil {
		return nil, 0, err
	}
	return data, size, nil
}
