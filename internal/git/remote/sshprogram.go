//go:build !js

package remote

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/shellword"
)

// HasOwnSSHCommand reports whether the user's git settings name a program to run in place of ssh.
func HasOwnSSHCommand() bool {
	return readGitSettings(context.Background(), "sshcommand").last("core.sshcommand") != ""
}

// StockSSH is the shell line that runs ssh. It names the configuration in $HOME
// if that is not the account's home, since ssh looks only there.
func StockSSH() string {
	config := filepath.Join(sshFolder(), "config")
	if _, err := os.Stat(config); err != nil {
		return "ssh"
	}
	if account, err := user.Current(); err == nil && filepath.Join(account.HomeDir, ".ssh") == sshFolder() {
		return "ssh"
	}
	return "ssh -F " + shellword.Quote(config)
}

// An sshProgram is the user's own ssh, aimed at one host.
type sshProgram struct {
	launcher
	line     string
	location Location
	// settings are what it says that it would use. They are nil if it is not OpenSSH, or cannot read its configuration.
	settings map[string]string
	// jump is the proxy command that it makes of a ProxyJump.
	jump string
}

// findSSH returns nil if there is no program, or the address must not be handed to one.
func findSSH(run launcher, line string, l Location) *sshProgram {
	if hasOddName(l) {
		return nil
	}
	if line == "" {
		if _, err := exec.LookPath("ssh"); err != nil {
			return nil
		}
		line = StockSSH()
	}
	s := &sshProgram{launcher: run, line: line, location: l}
	s.readSettings()
	return s
}

// hasOddName keeps an address from ssh, which puts its parts into shell lines. It may come from a stranger's join code.
func hasOddName(l Location) bool {
	return strings.ContainsFunc(l.User+l.Host, isOddInAName) || strings.HasPrefix(l.User, "-")
}

// checkNoProxySkipped refuses to connect directly where the user's settings may name another way, and ssh could not be asked.
func (h *sshHost) checkNoProxySkipped(t sshTarget) error {
	switch program := h.program(); {
	case hasOddName(h.location):
		return failure.Unreachable.Errorf("cannot reach the server: your settings for ssh may name a proxy, and ssh is not asked about a user or host with such punctuation; " +
			"put them into a Host entry in ~/.ssh/config, and use its name in the address")
	case t.namesProxy && h.login.sshCommand == "" && (program == nil || program.settings == nil):
		return failure.Unreachable.Errorf("cannot reach the server: ~/.ssh/config names a proxy for %s, and ssh is missing or cannot read that file; check with ssh -G %[1]s", h.location.Host)
	}
	return nil
}

func isOddInAName(r rune) bool {
	return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("._-+@:", r)
}

// readSettings connects to nothing.
func (s *sshProgram) readSettings() {
	// A Match block may run a program of the user's, which may hang.
	ctx, cancel := context.WithTimeout(s.ctx, silenceTimeout)
	defer cancel()
	cmd := launcher{ctx, s.mayAsk}.shell(s.line, append([]string{"-G", "-v"}, s.destination("-p")...)...)
	var log strings.Builder
	cmd.Stderr = &log
	out, err := cmd.Output()
	if err != nil {
		return
	}
	settings := map[string]string{}
	for line := range strings.Lines(string(out)) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		settings[key] = value
	}
	if settings["hostname"] != "" && settings["port"] != "" {
		s.settings = settings
	}
	// Only the log shows which of its own options ssh hands on to a jump.
	if match := regexp.MustCompile(`from ProxyJump: (.*?)(?: -v+)?( -W [^\r\n]*)`).FindStringSubmatch(log.String()); match != nil {
		s.jump = match[1] + match[2]
	}
}

func (s *sshProgram) destination(portOption string) []string {
	host := s.location.Host
	if s.location.User != "" {
		host = s.location.User + "@" + host
	}
	if s.location.Port == "" {
		return []string{host}
	}
	return []string{portOption, s.location.Port, host}
}

// resolve corrects our own reading by ssh's.
func (s *sshProgram) resolve(t sshTarget) sshTarget {
	if s == nil || s.settings == nil {
		return t
	}
	t.user = s.settings["user"]
	t.host = s.settings["hostname"]
	t.port = s.settings["port"]
	t.alias = s.settings["hostkeyalias"]
	for _, file := range strings.Fields(s.settings["userknownhostsfile"] + " " + s.settings["globalknownhostsfile"]) {
		if rest, ok := strings.CutPrefix(file, "~/"); ok {
			file = filepath.Join(sshFolder(), "..", rest)
		}
		if filepath.IsAbs(file) && !slices.Contains(t.knownHosts, file) {
			t.knownHosts = append(t.knownHosts, file)
		}
	}
	proxy := s.settings["proxycommand"]
	if s.settings["proxyjump"] != "" {
		// Where the log did not show the jump, our client must fail, and not go directly.
		proxy = cmp.Or(s.jump, "false")
	}
	if proxy != "none" {
		t.proxy = strings.NewReplacer("%%", "%", "%h", t.host, "%p", t.port, "%r", t.user, "%n", s.location.Host, "%k", cmp.Or(t.alias, s.location.Host)).Replace(proxy)
	}
	return t
}
