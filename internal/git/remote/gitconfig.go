//go:build !js

package remote

import (
	"cmp"
	"context"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/relicario-vault/relicario/internal/base/shellword"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// gitSettings are those of the user's git settings that bear on a connection, in git's order.
// No repository's own settings are among them, since a checkout may come from anyone.
type gitSettings []gitSetting

// A gitSetting has the first and last part of its name in lower case.
type gitSetting struct{ name, value string }

// readGitSettings gives nothing where git is missing or cannot read its files. It takes
// a process, and so first looks whether any of the words, in lower case, could be set at all.
func readGitSettings(ctx context.Context, words ...string) gitSettings {
	if !gitMayMention(words) {
		return nil
	}
	cmd := launcher{ctx: ctx}.command("git", "config", "--null", "--get-regexp", `^(url\..*\.insteadof|core\.sshcommand|safe\.directory)$`)
	cmd.Env = append(cmd.Env, "GIT_DIR="+os.DevNull)
	out, _ := cmd.Output()
	var settings gitSettings
	for entry := range strings.SplitSeq(string(out), "\x00") {
		if name, value, ok := strings.Cut(entry, "\n"); ok {
			settings = append(settings, gitSetting{name, value})
		}
	}
	return settings
}

func gitMayMention(words []string) bool {
	git, err := exec.LookPath("git")
	if err != nil {
		return false
	}
	if os.Getenv("GIT_CONFIG_COUNT") != "" || os.Getenv("GIT_CONFIG_PARAMETERS") != "" {
		return true
	}
	home := os.Getenv("HOME")
	for _, path := range []string{
		os.Getenv("GIT_CONFIG_GLOBAL"), filepath.Join(home, ".gitconfig"),
		filepath.Join(cmp.Or(os.Getenv("XDG_CONFIG_HOME"), filepath.Join(home, ".config")), "git", "config"),
		os.Getenv("GIT_CONFIG_SYSTEM"), "/etc/gitconfig", filepath.Join(git, "..", "..", "etc", "gitconfig"),
	} {
		data, _ := os.ReadFile(path)
		text := strings.ToLower(string(data))
		if strings.Contains(text, "[include") || slices.ContainsFunc(words, func(word string) bool { return strings.Contains(text, word) }) {
			return true
		}
	}
	return false
}

func (s gitSettings) values(name string) (values []string) {
	for _, setting := range s {
		if setting.name == name {
			values = append(values, setting.value)
		}
	}
	return values
}

func (s gitSettings) last(name string) string {
	values := s.values(name)
	if len(values) == 0 {
		return ""
	}
	return values[len(values)-1]
}

// rewrite applies the longest url.BASE.insteadOf that fits.
func (s gitSettings) rewrite(address string) string {
	rewritten := address
	longest := 0
	for _, setting := range s {
		base, isRule := strings.CutSuffix(setting.name, ".insteadof")
		rest, fits := strings.CutPrefix(address, setting.value)
		if isRule && fits && len(setting.value) > longest {
			rewritten = strings.TrimPrefix(base, "url.") + rest
			longest = len(setting.value)
		}
	}
	return rewritten
}

// rewritten applies the user's url.insteadOf. The result is never stored, and so may hold a password.
func (l Location) rewritten(settings gitSettings) (Location, error) {
	text := settings.rewrite(l.URL)
	if text == l.URL {
		return l, nil
	}
	u, err := url.Parse(text)
	if err != nil || !transport.IsHTTP(text) || u.User == nil {
		return ParseLocation(text)
	}
	password, _ := u.User.Password()
	password = cmp.Or(password, u.User.Username())
	u.User = nil
	plain, err := parseHTTP(u.String())
	if err != nil {
		return Location{}, err
	}
	return Location{URL: text, Host: plain.Host, Port: plain.Port, Path: plain.Path, password: password}, nil
}

// sshCommand is the shell line that git runs in place of ssh, if any.
func (s gitSettings) sshCommand() string {
	if line := os.Getenv("GIT_SSH_COMMAND"); line != "" {
		return line
	}
	if line := s.last("core.sshcommand"); line != "" {
		return line
	}
	if program := os.Getenv("GIT_SSH"); program != "" {
		return shellword.Quote(program)
	}
	return ""
}
