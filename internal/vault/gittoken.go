package vault

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/relicario-vault/relicario/internal/githttp"
	"github.com/relicario-vault/relicario/internal/gitstore/checkout"
	"github.com/relicario-vault/relicario/internal/gitstore/remote"
	"github.com/relicario-vault/relicario/internal/home"
	"github.com/relicario-vault/relicario/internal/shellword"
)

// GitToken returns a token for stock git, or nothing unless url is the vault's own remote, or just the origin
// of that. It does not open the vault, since git may be in the middle of changing or mending the checkout.
func (e Env) GitToken(place home.Place, url string) (string, error) {
	state, err := place.ReadState()
	if err != nil {
		return "", err
	}
	v := &Vault{Env: e, Place: place, state: state, repo: &checkout.Repo{Dir: place.Checkout()}}
	own, err := v.httpRemote()
	if asked, _ := remote.ParseLocation(url); err != nil || own.Origin == "" || url != own.Origin && asked.URL != own.URL {
		return "", err
	}
	key, err := v.deviceKey()
	if err != nil {
		return "", err
	}
	return githttp.Sign(key, own.Origin, own.Name(), e.Now()), nil
}

// httpRemote is zero for a remote of another kind.
func (v *Vault) httpRemote() (remote.Location, error) {
	url, err := v.RemoteURL()
	if err != nil || !remote.IsHTTP(url) {
		return remote.Location{}, err
	}
	return remote.ParseLocation(url)
}

// configureGitToken has stock git log in to the present remote, if that is over HTTP.
func (v *Vault) configureGitToken() error {
	location, err := v.httpRemote()
	if err != nil || strings.HasPrefix(v.Place.Name, adoptedPrefix) {
		return err
	}
	// Git may run with another environment than this command has.
	h := v.Ring.Home
	where := "RELICARIO_HOME=" + shellword.Quote(h.Dir)
	if h.RunDir != filepath.Join(h.Dir, "run") {
		where = "RELICARIO_HOME= XDG_DATA_HOME=" + shellword.Quote(filepath.Dir(h.Dir)) + " XDG_RUNTIME_DIR=" + shellword.Quote(filepath.Dir(h.RunDir))
	}
	return v.repo.SetCredentialHelper(location.Origin, "!"+where+" "+shellword.Quote(ownProgram())+" git-token --vault "+v.Place.Name)
}

// ownProgram prefers this program's entry in PATH, which outlives an upgrade where the file behind it may not.
func ownProgram() string {
	self, err := os.Executable()
	if err != nil {
		return "relicario"
	}
	listed, _ := exec.LookPath("relicario")
	selfInfo, _ := os.Stat(self)
	if info, err := os.Stat(listed); err == nil && filepath.IsAbs(listed) && os.SameFile(info, selfInfo) {
		return listed
	}
	return self
}
