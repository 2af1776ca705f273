package checkout

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/config"

	"github.com/relicario-vault/relicario/internal/safefile"
)

func (r *Repo) readConfig() (*config.Config, error) {
	c := config.New()
	data, err := os.ReadFile(r.git("config"))
	if err == nil {
		err = config.NewDecoder(bytes.NewReader(data)).Decode(c)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("%s: %w", r.git("config"), err)
	}
	return c, nil
}

func (r *Repo) editConfig(edit func(*config.Config)) error {
	c, err := r.readConfig()
	if err != nil {
		return err
	}
	edit(c)
	var data bytes.Buffer
	if err := config.NewEncoder(&data).Encode(c); err != nil {
		return err
	}
	return safefile.Write(r.git("config"), data.Bytes(), 0o600)
}

// RemoteURL is the address of the remote called origin, or empty.
func (r *Repo) RemoteURL() (string, error) {
	c, err := r.readConfig()
	if err != nil {
		return "", err
	}
	return c.Section("remote").Subsection("origin").Option("url"), nil
}

// SetRemoteURL makes url the remote that the branch follows.
func (r *Repo) SetRemoteURL(url string) error {
	return r.editConfig(func(c *config.Config) {
		c.SetOption("remote", "origin", "url", url)
		c.SetOption("remote", "origin", "fetch", "+refs/heads/*:refs/remotes/origin/*")
		c.SetOption("branch", r.shortBranch(), "remote", "origin")
		c.SetOption("branch", r.shortBranch(), "merge", r.Branch)
	})
}

// StockGit is how stock git signs and logs in as this device.
type StockGit struct {
	Name string
	// SigningKey is a key file, and SignProgram what is run in place of ssh-keygen.
	SigningKey, SignProgram string
	SSHCommand              string
}

// Configure overrides each setting of the user's own that would get in the way of git commit and git push.
func (r *Repo) Configure(git StockGit) error {
	return r.editConfig(func(c *config.Config) {
		for _, setting := range [][2]string{
			{"core.repositoryformatversion", "0"}, {"core.bare", "false"}, {"core.filemode", "false"},
			{"core.autocrlf", "false"}, {"core.hooksPath", ".git/hooks"}, {"core.excludesFile", os.DevNull},
			{"core.splitIndex", "false"}, {"index.version", "2"}, {"core.sshCommand", git.SSHCommand}, {"ssh.variant", "ssh"},
			{"user.name", git.Name}, {"user.email", "device@relicario.invalid"}, {"user.signingKey", git.SigningKey},
			{"gpg.format", "ssh"}, {"commit.gpgSign", "true"},
			// Git cannot merge blobs, nor move them to a new key, so that is left to sync.
			{"pull.ff", "only"}, {"pull.rebase", "false"},
			{"push.default", "upstream"}, {"push.gpgSign", "false"}, {"push.followTags", "false"},
		} {
			section, key, _ := strings.Cut(setting[0], ".")
			c.SetOption(section, config.NoSubsection, key, setting[1])
		}
		c.SetOption("gpg", "ssh", "program", git.SignProgram)
	})
}
