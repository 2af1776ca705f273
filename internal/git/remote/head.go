//go:build !js

package remote

import (
	"strings"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/shellword"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// pointHead follows a first push. A bare repository's HEAD may name another branch than the vault's, and
// stock git would then clone nothing from it.
func (r *Remote) pointHead(branch string, login Login) {
	c, refs, err := r.greet(uploadPack)
	if err != nil {
		return
	}
	c.leave()
	if refs.Head != nil {
		return
	}
	// A repository with working files would refuse every push to the branch that HEAD names.
	if strings.HasSuffix(r.path, "/.git") {
		return
	}
	c, err = r.start(call{verb: setHeadVerb, path: r.path, branch: branch})
	if err != nil || c.finish() == 0 {
		return
	}
	// These are the words of git, git-shell and a shell. A forge has others, and nobody can run git in its repositories.
	if containsAny(c.stderr.String(), "fatal:", "not found") && login.tell != nil {
		login.tell(advice.Say("The repository's HEAD names a branch that does not exist, so git clone would check nothing out.").With(transport.PointHead, branch))
	}
}

// setHeadLine finds the repository as git's own programs do: from the account's home, and with or without .git.
func (c call) setHeadLine() string {
	path := strings.TrimPrefix(c.path, "~/")
	rest := " symbolic-ref HEAD " + shellword.Quote(c.branch)
	return "git --git-dir " + shellword.Quote(path) + rest + " || git --git-dir " + shellword.Quote(path+".git") + rest
}
