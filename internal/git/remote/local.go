//go:build !js

package remote

import (
	"context"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/gitformat"
)

func openLocal(ctx context.Context, path string, login Login) (*Remote, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, failure.Unreachable.Errorf("cannot reach the remote: %w", err)
	}
	// Git works in another account's repository only with this setting, which a push would lose with the user's others.
	settings := []string{"-c", "core.fsync=all"}
	for _, dir := range readGitSettings(ctx, "[safe").values("safe.directory") {
		settings = append(settings, "-c", "safe.directory="+dir)
	}
	r := &Remote{path: path, isLocal: true, checkFolder: func() error { return checkFolder(path) }, close: func() {}}
	r.start = func(asked call) (*command, error) { return startLocal(ctx, settings, asked) }
	r.afterFirstPush = func(branch string) { r.pointHead(branch, login) }
	return r, nil
}

func startLocal(ctx context.Context, settings []string, asked call) (*command, error) {
	args := []string{strings.TrimPrefix(asked.verb, "git-"), asked.path}
	if asked.verb == setHeadVerb {
		args = []string{"--git-dir", asked.path, "symbolic-ref", "HEAD", asked.branch}
	}
	cmd := exec.CommandContext(ctx, "git", slices.Concat(settings, args)...)
	// A user's own core.hooksPath must not replace the repository's hook.
	cmd.Env = []string{"PATH=" + os.Getenv("PATH"), "HOME=" + os.Getenv("HOME"), "LC_ALL=C"}
	if asked.verb != uploadPack {
		cmd.Env = append(cmd.Env, "GIT_CONFIG_GLOBAL="+os.DevNull)
	}
	c := &command{stderr: &remarks{}, foreign: true}
	cmd.Stderr = c.stderr
	in, inErr := cmd.StdinPipe()
	out, outErr := cmd.StdoutPipe()
	if err := errors.Join(inErr, outErr, cmd.Start()); err != nil {
		return nil, errors.Join(errors.New("a remote that is a local path needs git to be installed"), err)
	}
	c.hangUp = func() { _ = out.Close() }
	c.in = in
	c.out = out
	c.wait = func() int {
		_ = cmd.Wait()
		return cmd.ProcessState.ExitCode()
	}
	return c, nil
}

func checkFolder(path string) error {
	gitDir := filepath.Join(path, ".git")
	if _, err := os.Stat(gitDir); err != nil {
		gitDir = path
	}
	if err := gitformat.Check(gitDir); err != nil {
		return failure.Refused.Errorf("the remote %w", err)
	}
	return nil
}
