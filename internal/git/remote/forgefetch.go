//go:build !js

package remote

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/pktline"
	"github.com/go-git/go-git/v5/plumbing/protocol/packp"
	"github.com/go-git/go-git/v5/plumbing/protocol/packp/sideband"

	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// The packets of version 2 of git's protocol that have no content.
const (
	delimiter   = "0001"
	responseEnd = "0002"
)

// greet lists the refs. It speaks version 2 of git's protocol through the helper where the host
// does, so that a pack comes to us as the host sends it, and git never unpacks it.
func (h *helper) greet() (*packp.AdvRefs, error) {
	_, _ = io.WriteString(h, "stateless-connect "+uploadPack+"\n") // The answer tells.
	answer, err := h.line()
	if err != nil {
		return nil, h.failed(err)
	}
	if answer == "fallback" {
		return h.list("list")
	}
	h.speaksVersion2 = true
	return h.listRefs()
}

// packets reads lines up to a flush, or up to and without the one that is last.
func (h *helper) packets(last string) (lines []string, err error) {
	scanner := pktline.NewScanner(h.answers)
	for {
		if next, _ := h.answers.Peek(4); string(next) == delimiter || string(next) == responseEnd {
			_, _ = h.answers.Discard(4)
			continue
		}
		if !scanner.Scan() {
			return nil, h.failed(cmp.Or(scanner.Err(), io.ErrUnexpectedEOF))
		}
		line := strings.TrimSuffix(string(scanner.Bytes()), "\n")
		if reason, ok := strings.CutPrefix(line, "ERR "); ok {
			var said remarks
			_, _ = io.WriteString(&said, reason)
			return nil, explainForeign(1, said.String(), io.ErrUnexpectedEOF)
		}
		if line == "" || line == last {
			return lines, nil
		}
		lines = append(lines, line)
	}
}

func (h *helper) request(command string, arguments ...string) {
	var request bytes.Buffer
	lines := pktline.NewEncoder(&request)
	_ = lines.Encodef("command=%s\n", command) // A buffer takes anything.
	request.WriteString(delimiter)
	for _, argument := range arguments {
		_ = lines.Encodef("%s\n", argument)
	}
	_ = lines.Flush()
	_, _ = h.Write(request.Bytes()) // The answer tells.
}

func (h *helper) listRefs() (*packp.AdvRefs, error) {
	capabilities, err := h.packets("")
	if err != nil {
		return nil, err
	}
	if slices.Contains(capabilities, "object-format=sha256") {
		return nil, errRemoteIsSHA256
	}
	h.request("ls-refs", "symrefs", "ref-prefix HEAD", "ref-prefix refs/heads/")
	lines, err := h.packets("")
	if err != nil {
		return nil, err
	}
	refs := packp.NewAdvRefs()
	for _, line := range lines {
		id, rest, _ := strings.Cut(line, " ")
		name, attribute, _ := strings.Cut(rest, " ")
		if err := addRef(refs, name, id); err != nil {
			return nil, err
		}
		if target, ok := strings.CutPrefix(attribute, "symref-target:"); ok {
			addSymRef(refs, name, target)
		}
	}
	return refs, nil
}

func (h *helper) fetchStreamed(tip transport.Tip, have []gitstore.ID, receive func(io.Reader) error) error {
	arguments := []string{"thin-pack", "ofs-delta", "no-progress", "want " + tip.Commit.String()}
	for _, id := range have {
		if !id.IsZero() {
			arguments = append(arguments, "have "+id.String())
		}
	}
	h.request("fetch", append(arguments, "done")...)
	sections, err := h.packets("packfile")
	if err != nil {
		return err
	}
	if slices.ContainsFunc(sections, func(line string) bool { return strings.HasPrefix(line, "shallow ") }) {
		return errRemoteIsShallow
	}
	h.ration.limit = maxPack
	pack := &watchedReader{Reader: sideband.NewDemuxer(sideband.Sideband64k, h.answers)}
	err = receive(pack)
	if pack.fault != nil {
		return h.failed(pack.fault)
	}
	// The helper marks the end of each answer that has arrived whole.
	if err != nil && pack.ended {
		if next, _ := h.answers.Peek(4); string(next) != responseEnd {
			return h.failed(io.ErrUnexpectedEOF)
		}
	}
	return err
}

// fetchWhole is for a host without version 2. Git fetches the whole history into the scratch repository, and packs what is new.
func (h *helper) fetchWhole(tip transport.Tip, have []gitstore.ID, receive func(io.Reader) error) error {
	if _, err := h.transfer("fetch " + tip.Commit.String() + " " + tip.Branch); err != nil {
		return h.failed(err)
	}
	revisions := tip.Commit.String() + "\n"
	for _, id := range have {
		if h.inScratch("cat-file", "-e", id.String()).Run() == nil {
			revisions += "^" + id.String() + "\n"
		}
	}
	p, err := h.forge.run.start(h.inScratch("pack-objects", "--revs", "--stdout", "--delta-base-offset", "--quiet"))
	if err != nil {
		return err
	}
	p.patience.Store(0)
	_, _ = io.WriteString(p, revisions) // The pack tells.
	_ = p.Close()
	err = receive(&rationedReader{Reader: p, limit: maxPack})
	if code := p.wait(); code > 0 && err != nil {
		return fmt.Errorf("%w: %s", err, p.stderr)
	}
	return err
}

func (h *helper) inScratch(args ...string) *exec.Cmd {
	cmd := h.forge.run.command("git", args...)
	cmd.Env = h.cmd.Env
	return cmd
}
