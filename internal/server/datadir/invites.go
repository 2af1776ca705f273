package datadir

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/internal/ticket"
	"github.com/relicario-vault/relicario/vaultfmt"
)

type storedInvite struct {
	ExpiresAt int64 `json:"expires_at"`
}

// invitePath is named by a hash, so a copy of the folder holds no usable invite.
func (d Dir) invitePath(invite ticket.Invite) string {
	sum := sha256.Sum256(invite.Secret[:])
	return d.join(invitesDir, hex.EncodeToString(sum[:])+".json")
}

// NewInvite stores an invite to the server at address, good until expires.
func (d Dir) NewInvite(address string, expires time.Time) (ticket.Invite, error) {
	hostKey, err := d.HostKey()
	if err != nil {
		return ticket.Invite{}, err
	}
	d.dropExpiredInvites()
	invite := ticket.Invite{Address: address, HostKeyHash: sha256.Sum256(hostKey.PublicKey().Marshal())}
	_, _ = rand.Read(invite.Secret[:])
	data, err := json.Marshal(storedInvite{expires.Unix()})
	if err != nil {
		return ticket.Invite{}, err
	}
	return invite, safefile.Create(d.invitePath(invite), append(data, '\n'), 0o600)
}

var errBadInvite = failure.Refused.Errorf("this invite is used, expired or from another server; ask the operator for a new one")

// readInvite returns the file's content if the invite is still good.
func readInvite(path string) ([]byte, error) {
	var stored storedInvite
	data, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	if err != nil || json.Unmarshal(data, &stored) != nil || time.Now().Unix() >= stored.ExpiresAt {
		return nil, errBadInvite
	}
	return data, nil
}

func (d Dir) dropExpiredInvites() {
	entries, _ := os.ReadDir(d.join(invitesDir))
	for _, entry := range entries {
		if path := d.join(invitesDir, entry.Name()); strings.HasSuffix(path, ".json") {
			if _, err := readInvite(path); errors.Is(err, errBadInvite) {
				_ = os.Remove(path)
			}
		}
	}
}

// Redeem uses up an invite to create a vault. If that fails, the invite stays good.
func (d Dir) Redeem(ctx context.Context, invite ticket.Invite, name string, creator vaultfmt.PublicKey) (Vault, error) {
	path := d.invitePath(invite)
	lock, err := safefile.WaitLock(ctx, filepath.Dir(path))
	if err != nil {
		return Vault{}, err
	}
	defer lock.Release()
	data, err := readInvite(path)
	if err != nil {
		return Vault{}, err
	}
	// The invite goes first: a crash may then cost an invite, but never double one.
	if err := errors.Join(os.Remove(path), safefile.Sync(filepath.Dir(path))); err != nil {
		return Vault{}, err
	}
	v, err := d.CreateVault(name, creator)
	if err != nil {
		return Vault{}, errors.Join(err, safefile.Create(path, data, 0o600))
	}
	return v, nil
}
