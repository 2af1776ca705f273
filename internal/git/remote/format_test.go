//go:build !js

package remote

import (
	"crypto/ed25519"
	"errors"
	"io"
	"net/http/cgi"
	"net/http/httptest"
	"os"
	"os/exec"
	"testing"
	"time"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/gitformat"
	"github.com/relicario-vault/relicario/internal/testing/testenv"
	tv "github.com/relicario-vault/relicario/internal/testing/testvault"
)

const unfitRepositories = `
git init -q --bare empty256
for format in sha256 sha1; do
	git init -q --object-format=$format $format
	for n in 1 2; do
		echo $n > $format/file
		git -C $format add file
		git -C $format -c user.name=test -c user.email=test@example.com commit -qm $n
	done
done
git -C sha1 config uploadpack.allowFilter true
git clone -q --bare --depth=1 file://$PWD/sha1 shallow
git clone -q --bare --filter=blob:none file://$PWD/sha1 blobless
`

func TestAHostsUnfitRepositoryIsNamed(t *testing.T) {
	bin := testenv.NewGit(t)
	root := t.TempDir()
	env := []string{"PATH=" + bin + ":" + os.Getenv("PATH"), "HOME=" + root, "GIT_PROJECT_ROOT=" + root, "GIT_HTTP_EXPORT_ALL=1"}
	setUp := exec.Command("sh", "-ec", unfitRepositories)
	setUp.Dir = root
	setUp.Env = env
	if out, err := setUp.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	host := httptest.NewServer(&cgi.Handler{Path: bin + "/git", Args: []string{"http-backend"}, Env: env, Stderr: io.Discard})
	defer host.Close()
	for name, want := range map[string]error{
		"empty256": gitformat.ErrSHA256,
		"sha256":   gitformat.ErrSHA256,
		"shallow":  gitformat.ErrShallow,
		"blobless": gitformat.ErrPartial,
		"sha1":     nil,
	} {
		login := Login{Key: ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize)), Now: time.Now}
		r := tv.Must(Open(t.Context(), tv.Must(ParseLocation(host.URL+"/"+name)), login))
		_, err := r.Fetch("", nil, func(pack io.Reader) error {
			_, err := io.Copy(io.Discard, pack)
			return err
		})
		r.Close()
		if !errors.Is(err, want) || want != nil && !failure.Refused.Is(err) {
			t.Errorf("%s: want %v, got: %v", name, want, err)
		}
	}
}
