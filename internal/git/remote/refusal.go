package remote

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/git/githttp"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// ownServerPrefix starts what a Relicario server says, also from behind a relay that greets in its own name.
const ownServerPrefix = "relicario-server: "

var errSilent = errors.New("nothing was heard from it for too long")

// A loginError means that a host took none of the keys or passwords that it was offered.
type loginError struct{ error }

func (e loginError) Unwrap() error { return e.error }

func isLoginError(err error) bool { return errors.As(err, new(loginError)) }

// errOnlyGit answers a call that only a Relicario server takes, on a route that cannot lead to one.
func errOnlyGit(asked call) error {
	switch asked.verb {
	case watchVerb:
		return transport.ErrCannotWatch
	case mailboxVerb, startOrgVerb, webVerb:
		return errUnknownVerb
	}
	return failure.Usage.Errorf("this takes a Relicario server, and the remote is another git host")
}

func (c call) isForAnyHost() bool {
	return c.verb == uploadPack || c.verb == receivePack || c.verb == setHeadVerb
}

// explainForeign reads the end of a command on another git host. Forges refuse with any exit code, and mostly with 1.
func explainForeign(code int, said string, cause error) error {
	said = tidy(said)
	switch {
	case said == "":
		return failure.Unreachable.Errorf("the connection to the server broke: %s", printable.Clip(fmt.Sprint(cause), 300))
	case code <= 0:
		return failure.Unreachable.Errorf("the connection to the server broke: %s\n%s", printable.Clip(fmt.Sprint(cause), 300), said)
	case soundsPassing(said):
		return failure.Unreachable.Errorf("the server says: %s", said)
	}
	return failure.Refused.Errorf("the server says: %s", said)
}

// soundsPassing reports whether a host blames itself, so that a later try may work.
func soundsPassing(said string) bool {
	return containsAny(strings.ToLower(said), "internal server", "internal api", "internal error", "try again", "temporarily", "unavailable", "maintenance")
}

func containsAny(text string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(text, part) })
}

// tidy drops repeats, and the empty lines and rules with which forges frame their words. Git's warnings go last.
func tidy(said string) string {
	var kept, warnings []string
	for line := range strings.Lines(said) {
		line = strings.TrimRight(strings.TrimPrefix(line, "remote: "), " \n")
		switch {
		case strings.Trim(line, "= ") == "", line == "remote:", line == "Gitea:", line == "error:":
		case slices.Contains(kept, line), slices.Contains(warnings, line):
		case strings.HasPrefix(line, "warning:"):
			warnings = append(warnings, line)
		default:
			kept = append(kept, line)
		}
	}
	return strings.Join(append(kept, warnings...), "\n")
}

// refusalOf is all that a host said about a push. Our own server's word, on either stream, stands as it is.
func refusalOf(hook, stderr string, report error) string {
	switch {
	case strings.Contains(stderr, ownServerPrefix):
		return stderr
	case strings.HasPrefix(hook, ownServerPrefix) && stderr == "":
		return hook
	}
	return tidy(hook + "\n" + stderr + "\n" + printable.Line(fmt.Sprint(report)))
}

// adviseOnDamage adds the way out to an error in which another host's git says that it cannot read the repository.
func adviseOnDamage(err error) error {
	if err == nil || strings.Contains(err.Error(), ownServerPrefix) {
		return err
	}
	said := err.Error()
	if !githttp.SoundsDamaged(said) && !containsAny(said, ") is corrupt", "bad object refs/", "bad tree object", "reference broken", "packed-refs") {
		return err
	}
	return transport.ReplaceDamagedRemote.For(err)
}

// errBrokenRef is for a list of refs in which git gives a branch the zero id.
var errBrokenRef = transport.ReplaceDamagedRemote.For(failure.Refused.Errorf("the remote cannot read its branch"))
