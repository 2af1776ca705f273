//go:build !js

package remote

import (
	"cmp"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kevinburke/ssh_config"
)

// An sshTarget is where an address leads, by the user's settings for ssh.
type sshTarget struct {
	user, host, port string
	// alias is the host's name in known_hosts, if that is not its address.
	alias      string
	knownHosts []string
	// proxy is a shell line whose streams lead to the host.
	proxy string
	// namesProxy is set if our own reading finds a proxy, which only ssh can work out.
	namesProxy bool
	// plainAddress and identityFile come from our own reading of ~/.ssh/config. Older pins are filed under that address.
	plainAddress, identityFile string
}

func (t sshTarget) address() string { return net.JoinHostPort(t.host, t.port) }

func sshFolder() string {
	home, _ := os.UserHomeDir()
	return filepath.Join(home, ".ssh")
}

// plainTarget reads the plainest settings of ~/.ssh/config, which is all that there is without an ssh program.
// It also reports whether ssh might find another way to the host, so that a plain set-up costs no process.
func plainTarget(l Location) (target sshTarget, askSSH bool) {
	data, _ := os.ReadFile(filepath.Join(sshFolder(), "config"))
	config, err := ssh_config.DecodeBytes(data)
	setting := func(key string) (value string) {
		if err == nil {
			value, _ = config.Get(l.Host, key)
		}
		return strings.ReplaceAll(value, "%h", l.Host)
	}
	target = sshTarget{
		user:         cmp.Or(l.User, setting("User"), os.Getenv("USER"), "git"),
		host:         cmp.Or(setting("HostName"), l.Host),
		port:         cmp.Or(l.Port, setting("Port"), "22"),
		knownHosts:   []string{filepath.Join(sshFolder(), "known_hosts"), "/etc/ssh/ssh_known_hosts"},
		identityFile: setting("IdentityFile"),
	}
	target.plainAddress = target.address()
	target.namesProxy = cmp.Or(setting("ProxyJump"), setting("ProxyCommand"), "none") != "none"
	rerouting := []string{"proxyjump", "proxycommand", "canonicalizehostname", "hostkeyalias", "userknownhostsfile", "globalknownhostsfile"}
	isSet := func(key string) bool { return setting(key) != "" }
	if err != nil || setsAny(data, "match", "include") || slices.ContainsFunc(rerouting, isSet) {
		return target, true
	}
	system, _ := filepath.Glob("/etc/ssh/ssh_config.d/*")
	return target, slices.ContainsFunc(append(system, "/etc/ssh/ssh_config"), func(path string) bool {
		data, _ := os.ReadFile(path)
		return setsAny(data, append(rerouting, "hostname", "port")...)
	})
}

// setsAny reports whether a line of an ssh_config starts with one of the keywords.
func setsAny(config []byte, keywords ...string) bool {
	for line := range strings.Lines(strings.ToLower(string(config))) {
		words := strings.Fields(strings.Replace(line, "=", " ", 1))
		if len(words) > 0 && slices.Contains(keywords, words[0]) {
			return true
		}
	}
	return false
}
