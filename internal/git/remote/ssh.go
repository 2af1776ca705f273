//go:build !js

package remote

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strings"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/base/printable"
	"github.com/relicario-vault/relicario/internal/base/shellword"
)

// ownServerVersion is how a Relicario server greets.
const ownServerVersion = "SSH-2.0-relicario"

// An sshLogin is a connection that no context ends.
type sshLogin struct {
	client  *ssh.Client
	hostKey ssh.PublicKey
	// release is called once the client is closed.
	release func()
}

// logIn uses our own client, which alone can use the device key.
func (h *sshHost) logIn(withUsersKeys bool) (sshLogin, error) {
	signer, err := ssh.NewSignerFromKey(h.login.Key)
	if err != nil {
		return sshLogin{}, err
	}
	// The connection and its proxy may outlive the sync that made them.
	life, release := context.WithCancel(context.WithoutCancel(h.run.ctx))
	defer context.AfterFunc(h.run.ctx, release)()
	conn, connected, err := h.openConn(launcher{life, h.run.mayAsk})
	if err != nil {
		release()
		h.foundNoWay = true
		return sshLogin{}, failure.Unreachable.Errorf("cannot reach the server: %w", err)
	}
	defer context.AfterFunc(life, func() { _ = conn.Close() })()
	keys := &keyOffer{device: signer, identityFile: h.target.identityFile}
	defer keys.close()
	auth := ssh.PublicKeys(signer)
	if withUsersKeys {
		auth = ssh.PublicKeysCallback(keys.signers)
	}
	var hostKey ssh.PublicKey
	secured, channels, requests, err := ssh.NewClientConn(conn, h.target.address(), &ssh.ClientConfig{
		User: h.target.user,
		Auth: []ssh.AuthMethod{auth},
		HostKeyCallback: func(_ string, _ net.Addr, key ssh.PublicKey) error {
			// A later exchange of keys comes when this vault may be done with the connection.
			if hostKey != nil {
				return ssh.FixedHostKey(hostKey)("", nil, key)
			}
			hostKey = key
			// The host is there, and a login may wait for a person's approval at either end.
			connected()
			return h.verifier.check(key)
		},
		HostKeyAlgorithms: h.verifier.algorithms(),
	})
	if err != nil {
		defer release()
		return sshLogin{}, h.explainHandshake(conn, err)
	}
	h.isOurs = string(secured.ServerVersion()) == ownServerVersion
	return sshLogin{ssh.NewClient(secured, channels, requests), hostKey, release}, nil
}

// unshared gives a login to one vault alone.
func (h *sshHost) unshared(l sshLogin) *Remote {
	foreign := !h.isOurs
	hangUp := func() {
		_ = l.client.Close()
		l.release()
	}
	stop := context.AfterFunc(h.run.ctx, hangUp)
	return &Remote{
		path: h.location.Path,
		close: func() {
			stop()
			hangUp()
		},
		start: func(asked call) (*command, error) {
			c, err := startSession(l.client, asked.commandLine())
			if err != nil {
				return nil, errBroke(err)
			}
			// A host that will not stop may not answer the closing of a session either.
			c.hangUp = hangUp
			c.foreign = foreign
			return c, nil
		},
	}
}

func errBroke(cause error) error {
	return failure.Unreachable.Errorf("the connection to the server broke: %w", cause)
}

// openConn also returns what to call when the host has earned the longer timeout.
func (h *sshHost) openConn(run launcher) (conn net.Conn, connected func(), err error) {
	if h.target.proxy != "" {
		conn, err := dialProxy(run, h.target.proxy)
		return conn, func() {}, err
	}
	direct, err := dialPatiently(run.ctx, h.target.address())
	if err != nil {
		return nil, nil, err
	}
	return direct, direct.connected, nil
}

func (h *sshHost) explainHandshake(conn net.Conn, err error) error {
	_ = conn.Close()
	address := h.target.address()
	proxy, hasProxy := conn.(proxyConn)
	switch text := err.Error(); {
	case h.verifier.fault != nil:
		return h.verifier.fault
	case strings.Contains(text, "unable to authenticate"), strings.Contains(strings.ToLower(text), "too many authentication failures"):
		return failure.Refused.Wrap(loginError{fmt.Errorf("%s; ask its operator", h.deviceKeyRefusal())})
	case hasProxy && !proxy.heard.Load():
		err := explainSSH(proxy.process, address, h.run.mayAsk)
		h.foundNoWay = true
		if isLoginError(err) {
			// No other route would get past the jump host either.
			h.untried = nil
		}
		return err
	default:
		h.lacksAlgorithm = strings.Contains(text, "no common algorithm")
		return failure.Unreachable.Errorf("cannot reach the server at %s: %s", address, printable.Line(text))
	}
}

func (h *sshHost) deviceKeyRefusal() string {
	key, _ := ssh.NewPublicKey(h.login.Key.Public()) // It takes any ed25519 key.
	return fmt.Sprintf("%s does not let this device's key in (%s)", h.target.address(), ssh.FingerprintSHA256(key))
}

func (c call) commandLine() string {
	switch c.verb {
	case redeemVerb:
		return c.verb + " " + c.invite + " " + c.vault()
	case watchVerb, cairnVerb, mendVerb, startOrgVerb, webVerb:
		return c.verb + " " + shellword.Quote(c.vault())
	case turnVerb, mailboxVerb:
		return c.verb + " " + shellword.Quote(c.vault()) + " " + c.word
	case clockVerb:
		return c.verb
	case setHeadVerb:
		return c.setHeadLine()
	}
	return c.verb + " " + shellword.Quote(c.path)
}

// startSession leaves hangUp for the caller to set.
func startSession(client *ssh.Client, line string) (*command, error) {
	session, err := client.NewSession()
	if err != nil {
		return nil, err
	}
	c := &command{stderr: &remarks{}}
	session.Stderr = c.stderr
	in, inErr := session.StdinPipe()
	out, outErr := session.StdoutPipe()
	c.in, c.out, c.wait = in, out, func() int {
		defer session.Close()
		err := session.Wait()
		if exit, ok := errors.AsType[*ssh.ExitError](err); ok {
			return exit.ExitStatus()
		} else if err != nil {
			return -1
		}
		return 0
	}
	return c, errors.Join(inErr, outErr, session.Start(line))
}

// A keyOffer is the keys to log in with: the device's, then the user's own, for
// git hosts that know the user and not the device.
type keyOffer struct {
	device       ssh.Signer
	identityFile string
	agent        net.Conn
}

func (o *keyOffer) signers() ([]ssh.Signer, error) {
	signers := []ssh.Signer{o.device}
	folder := sshFolder()
	if rest, ok := strings.CutPrefix(o.identityFile, "~/"); ok {
		o.identityFile = filepath.Join(filepath.Dir(folder), rest)
	}
	for _, path := range []string{o.identityFile, folder + "/id_ed25519", folder + "/id_ecdsa", folder + "/id_rsa"} {
		data, _ := os.ReadFile(path)
		if signer, err := ssh.ParsePrivateKey(data); err == nil {
			signers = append(signers, signer)
		}
	}
	if conn, err := net.Dial("unix", os.Getenv("SSH_AUTH_SOCK")); err == nil {
		o.agent = conn
		held, _ := agent.NewClient(conn).Signers()
		signers = append(signers, held...)
	}
	return signers, nil
}

func (o *keyOffer) close() {
	if o.agent != nil {
		_ = o.agent.Close()
	}
}
