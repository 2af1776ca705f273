package remote

import (
	"cmp"
	"context"
	"errors"
	"net"
	"os"
	"path/filepath"
	"strings"

	"github.com/kevinburke/ssh_config"
	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/printable"
	"github.com/relicario-vault/relicario/internal/shellword"
)

func dial(ctx context.Context, l Location, login Login) (*Remote, error) {
	setting := userSettings(l.Host)
	address := net.JoinHostPort(cmp.Or(setting("HostName"), l.Host), cmp.Or(l.Port, setting("Port"), "22"))
	verifier, err := login.verifier(address)
	if err != nil {
		return nil, err
	}
	signer, err := ssh.NewSignerFromKey(login.Key)
	if err != nil {
		return nil, err
	}
	conn, err := dialPatiently(ctx, address)
	if err != nil {
		return nil, failure.Unreachable.Errorf("cannot reach the server: %w", err)
	}
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	keys := &keyOffer{device: signer, identityFile: setting("IdentityFile")}
	defer keys.close()
	sshConn, channels, requests, err := ssh.NewClientConn(conn, address, &ssh.ClientConfig{
		User:              cmp.Or(l.User, setting("User"), os.Getenv("USER"), "git"),
		Auth:              []ssh.AuthMethod{ssh.PublicKeysCallback(keys.signers)},
		HostKeyCallback:   verifier.check,
		HostKeyAlgorithms: verifier.algorithms(),
	})
	switch {
	case verifier.fault != nil:
		return nil, verifier.fault
	case err != nil && strings.Contains(err.Error(), "unable to authenticate"):
		return nil, failure.Refused.Errorf("%s does not let this device's key in (%s); ask its operator", address, ssh.FingerprintSHA256(signer.PublicKey()))
	case err != nil:
		return nil, failure.Unreachable.Errorf("cannot reach the server at %s: %s", address, printable.Line(err.Error()))
	}
	conn.connected()
	client := ssh.NewClient(sshConn, channels, requests)
	stop := context.AfterFunc(ctx, func() { _ = client.Close() })
	return &Remote{
		path:  l.Path,
		close: func() { stop(); _ = client.Close() },
		start: func(asked call) (*command, error) {
			c, err := startSession(client, asked.commandLine())
			if err != nil {
				return nil, failure.Unreachable.Errorf("the connection to the server broke: %w", err)
			}
			return c, nil
		},
	}, nil
}

func (c call) commandLine() string {
	switch c.verb {
	case redeemVerb:
		return c.verb + " " + c.invite + " " + c.vault()
	case watchVerb, cairnVerb:
		return c.verb + " " + shellword.Quote(c.vault())
	case clockVerb:
		return c.verb
	}
	return c.verb + " " + shellword.Quote(c.path)
}

func startSession(client *ssh.Client, line string) (*command, error) {
	session, err := client.NewSession()
	if err != nil {
		return nil, err
	}
	// A host that will not stop may not answer the closing of a session either.
	c := &command{stderr: &remarks{}, hangUp: func() { _ = client.Close() }}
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

func sshFolder() string {
	home, _ := os.UserHomeDir()
	return filepath.Join(home, ".ssh")
}

// userSettings reads ~/.ssh/config for a host. A file that cannot be read sets nothing.
func userSettings(host string) func(key string) string {
	data, _ := os.ReadFile(filepath.Join(sshFolder(), "config"))
	config, err := ssh_config.DecodeBytes(data)
	return func(key string) (value string) {
		if err == nil {
			value, _ = config.Get(host, key)
		}
		return strings.ReplaceAll(value, "%h", host)
	}
}

// A keyOffer is the keys to log in with: the device's, then the user's own, for
// git hosts that know the user and not the device.
type keyOffer struct {
	device       ssh.Signer
	identityFile string
	agent        net.Conn
}

func (o *keyOffer) signers() ([]ssh.Signer, error) {
	signers, folder := []ssh.Signer{o.device}, sshFolder()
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
