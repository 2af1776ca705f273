//go:build !js

package remote

import (
	"cmp"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/skeema/knownhosts"
	"golang.org/x/crypto/ssh"

	"github.com/relicario-vault/relicario/internal/base/advice"
	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/transport"
)

// sshFailed is the exit code of ssh itself, and of no git program.
const sshFailed = 255

const hostKeyFailed = "Host key verification failed"

// An sshLink runs git's programs through the user's ssh, with a login for each. The device key has no part in that.
type sshLink struct {
	*sshProgram
	verifier *hostVerifier
	// trusted is a file with all that ssh may believe about the host's key.
	trusted string
}

// open connects only if the host's key is yet to be learnt.
func (s *sshProgram) open(v *hostVerifier) (*Remote, error) {
	link := &sshLink{sshProgram: s, verifier: v}
	r := &Remote{path: s.location.Path, start: link.startGit, close: func() {}}
	if s.settings == nil {
		// Such a program takes no pin, and checks the host in its own way.
		if !v.passed && (v.isPinned || v.Fingerprint != "" || v.Last != "") {
			return nil, failure.Unreachable.Errorf("cannot check the host key of %s through %s, which is not OpenSSH or cannot read its configuration", s.location.Host, s.line)
		}
		return r, nil
	}
	file, err := os.CreateTemp("", "relicario-hosts-")
	if err != nil {
		return nil, err
	}
	link.trusted = file.Name()
	r.close = func() { _ = os.Remove(link.trusted) }
	_ = file.Close()
	if err := link.establishTrust(); err != nil {
		r.close()
		return nil, err
	}
	return r, nil
}

func (l *sshLink) establishTrust() error {
	v := l.verifier
	if !v.passed && (len(v.known) == 0 || v.Fingerprint != "") {
		if err := l.learnHostKey(); err != nil {
			return err
		}
	}
	var text strings.Builder
	for _, entry := range v.known {
		if err := v.checkNotRevoked(entry.key); err != nil && v.isPinned {
			return err
		}
		text.WriteString(entry.line("*"))
	}
	for _, entry := range v.revoked {
		text.WriteString(entry.line("*"))
	}
	if v.isPinned && !v.known[0].isAuthority() && v.Accepted != nil {
		v.Accepted(ssh.FingerprintSHA256(v.known[0].key), false)
	}
	// The user's file has the key that was seen last, which must stay remembered.
	if !v.isPinned && v.Last != "" && !slices.ContainsFunc(v.known, hostEntry.isAuthority) && v.Accepted != nil {
		v.Accepted(v.Last, false)
	}
	return os.WriteFile(l.trusted, []byte(text.String()), 0o600)
}

// learnHostKey has ssh note the host's key without logging in, where our own client does not get through.
func (l *sshLink) learnHostKey() error {
	p, err := l.run("true", "StrictHostKeyChecking=no", "PreferredAuthentications=none", "ControlPath=none")
	if err != nil {
		return err
	}
	p.command().finish()
	shown, _ := readHostEntries(l.trusted, "")
	if len(shown) == 0 {
		return l.explain(p)
	}
	return l.verifier.check(shown[0].key)
}

// run starts a command on the host. Of two options with one name, ssh takes the first.
func (l *sshLink) run(command string, options ...string) (*process, error) {
	if l.settings == nil {
		port := "-p"
		if strings.Contains(strings.ToLower(l.line), "plink") {
			port = "-P"
		}
		return l.start(l.shell(l.line, append(l.destination(port), command)...))
	}
	options = append(options,
		"StrictHostKeyChecking=yes", "UserKnownHostsFile="+strconv.Quote(strings.ReplaceAll(l.trusted, "%", "%%")), "GlobalKnownHostsFile="+os.DevNull,
		"CheckHostIP=no", "UpdateHostKeys=no", "VerifyHostKeyDNS=no", "NoHostAuthenticationForLocalhost=no", "FingerprintHash=sha256",
		// The user's other connections must not come to rest on our pin.
		"ControlMaster=no",
		"ForwardAgent=no", "ForwardX11=no", "ClearAllForwardings=yes", "RequestTTY=no", "LogLevel=ERROR")
	// Older versions refuse these options, and then do not list them either.
	for _, name := range []string{"knownhostscommand", "remotecommand"} {
		if l.settings[name] != "" {
			options = append(options, name+"=none")
		}
	}
	// Through a proxy, the time would count that a person takes to approve its login.
	if l.settings["connecttimeout"] == "none" && l.verifier.target.proxy == "" {
		options = append(options, "ConnectTimeout="+strconv.Itoa(int(connectTimeout.Seconds())))
	}
	if !l.mayAsk && !hasScriptedAskpass() {
		options = append(options, "BatchMode=yes")
	}
	var args []string
	for _, option := range options {
		args = append(args, "-o", option)
	}
	return l.start(l.shell(l.line, slices.Concat(args, l.destination("-p"), []string{command})...))
}

func (l *sshLink) startGit(asked call) (*command, error) {
	if !asked.isForAnyHost() {
		return nil, errOnlyGit(asked)
	}
	p, err := l.run(asked.commandLine())
	if err != nil {
		return nil, err
	}
	c := p.command()
	c.wait = func() int {
		code := p.wait()
		if code == sshFailed || code < 0 {
			c.fault = l.explain(p)
			return -1
		}
		return code
	}
	return c, nil
}

func (l *sshLink) explain(p *process) error {
	v := l.verifier
	said := p.stderr.String()
	shown := regexp.MustCompile(`sent by the remote host is\s+(SHA256:[\w+/]+)`).FindStringSubmatch(said)
	if shown != nil && len(v.known) > 0 && l.trusted != "" && strings.Contains(said, l.trusted) {
		return v.errAnotherKey(shown[1], v.known[0])
	}
	// A jump host's failure ends in the same words.
	name := cmp.Or(v.target.alias, knownhosts.Normalize(v.target.address()))
	isThisHost := v.target.proxy == "" || strings.Contains(said, "is known for "+name+" and")
	if l.trusted != "" && isThisHost && strings.Contains(said, hostKeyFailed) {
		return transport.PinHostKey.For(failure.Corrupt.Errorf("the server at %s does not show what is pinned for it; someone may be in between\n%s", v.target.address(), said))
	}
	return explainSSH(p, v.target.address(), l.mayAsk)
}

// explainSSH says why an ssh, or a proxy command, has ended.
func explainSSH(p *process, address string, mayAsk bool) error {
	said := strings.ReplaceAll(p.stderr.String(), "\n\n", "\n")
	switch {
	case p.timedOut.Load():
		return failure.Unreachable.Errorf("cannot reach the server at %s: %w", address, errSilent)
	case p.heard.Load():
		return failure.Unreachable.Errorf("the connection to the server broke: %s", cmp.Or(said, "ssh ended without a word"))
	case strings.Contains(said, hostKeyFailed):
		return transport.CheckJumpHost.For(failure.Corrupt.Errorf("ssh does not trust a host on the way to %s: %s", address, said))
	case strings.Contains(said, "Permission denied ("), strings.Contains(said, "Too many authentication failures"):
		message := advice.Say("ssh could not log in: %s", said).With(transport.AddKeyToHost)
		if !mayAsk {
			message = message.With(transport.LoadSSHKey)
		}
		return failure.Refused.Wrap(loginError{message.Err()})
	}
	return failure.Unreachable.Errorf("cannot reach the server at %s: %s", address, cmp.Or(said, "ssh ended without a word"))
}
