package datadir

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/gitstore/gitcmd"
	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/internal/ticket"
	"github.com/relicario-vault/relicario/vaultfmt"
)

const (
	repoSuffix = ".git"
	vaultFile  = "relicario.json"
	// removedTime sorts in order of time, and keeps two removals of one name apart.
	removedTime = "20060102T150405.000000Z"
)

// A Vault is a bare repository in the data folder.
type Vault struct {
	Name string `json:"-"`
	Path string `json:"-"`
	// ID tells a vault from a later one of the same name.
	ID string `json:"id"`
	// Creator is let in for as long as the vault lists no key of its own.
	Creator   vaultfmt.PublicKey `json:"creator"`
	CreatedAt int64              `json:"created_at"`
}

// Repo is the vault's repository.
func (v Vault) Repo() gitcmd.Repo { return gitcmd.At(v.Path) }

// Lock waits until no push is being stored in the vault, and keeps others out.
func (v Vault) Lock(ctx context.Context) (*safefile.Lock, error) {
	return safefile.WaitLock(ctx, filepath.Join(v.Path, vaultFile))
}

// Vault returns the vault called name.
func (d Dir) Vault(name string) (Vault, error) {
	if err := ticket.CheckVaultName(name); err != nil {
		return Vault{}, err
	}
	return readVault(name, d.vaultPath(name))
}

func (d Dir) vaultPath(name string) string { return d.join(vaultsDir, name+repoSuffix) }

func readVault(name, path string) (Vault, error) {
	v := Vault{Name: name, Path: path}
	data, err := os.ReadFile(filepath.Join(path, vaultFile))
	if errors.Is(err, fs.ErrNotExist) {
		return Vault{}, failure.NotFound.Errorf("there is no vault %q; relicario-server vault list shows them", name)
	}
	if err == nil {
		err = json.Unmarshal(data, &v)
	}
	if err != nil {
		return Vault{}, fmt.Errorf("reading %s: %w", filepath.Join(path, vaultFile), err)
	}
	return v, nil
}

// CreateVault makes an empty vault that creator may push to.
func (d Dir) CreateVault(name string, creator vaultfmt.PublicKey) (Vault, error) {
	if err := ticket.CheckVaultName(name); err != nil {
		return Vault{}, err
	}
	v := Vault{Name: name, Path: d.vaultPath(name), ID: rand.Text(), Creator: creator, CreatedAt: time.Now().Unix()}
	temp, err := os.MkdirTemp(d.join(vaultsDir), safefile.TempPrefix)
	if err != nil {
		return Vault{}, err
	}
	defer os.RemoveAll(temp)
	data, err := json.Marshal(v)
	if err != nil {
		return Vault{}, err
	}
	if err := gitcmd.Init(temp); err != nil {
		return Vault{}, err
	}
	if err := safefile.Write(filepath.Join(temp, vaultFile), append(data, '\n'), 0o600); err != nil {
		return Vault{}, err
	}
	return v, moveIntoPlace(temp, v)
}

// ErrNameTaken means that a vault of that name exists.
var ErrNameTaken = errors.New("the name is taken; choose another")

func moveIntoPlace(from string, v Vault) error {
	err := safefile.Rename(from, v.Path)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("vault %q: %w", v.Name, ErrNameTaken)
	}
	return err
}

// Vaults lists the vaults by name.
func (d Dir) Vaults() ([]Vault, error) { return d.list(vaultsDir) }

// RemovedVaults lists the removed vaults by name, then by time of removal.
func (d Dir) RemovedVaults() ([]Vault, error) { return d.list(removedDir) }

func (d Dir) list(dir string) ([]Vault, error) {
	entries, err := os.ReadDir(d.join(dir))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var vaults []Vault
	for _, entry := range entries {
		name, _, _ := strings.Cut(entry.Name(), ".")
		if ticket.CheckVaultName(name) != nil || !strings.HasSuffix(entry.Name(), repoSuffix) {
			continue
		}
		v, err := readVault(name, d.join(dir, entry.Name()))
		if err == nil {
			vaults = append(vaults, v)
		} else if !failure.NotFound.Is(err) {
			return nil, err
		}
	}
	return vaults, nil
}

// RemoveVault takes a vault out of service, and returns where it is kept.
func (d Dir) RemoveVault(ctx context.Context, name string) (string, error) {
	v, err := d.Vault(name)
	if err != nil {
		return "", err
	}
	lock, err := v.Lock(ctx)
	if err != nil {
		return "", err
	}
	defer lock.Release()
	if err := os.MkdirAll(d.join(removedDir), 0o700); err != nil {
		return "", err
	}
	kept := d.join(removedDir, name+"."+time.Now().UTC().Format(removedTime)+repoSuffix)
	return kept, safefile.Rename(v.Path, kept)
}

// RestoreVault brings back the vault called name that was removed last, as newName.
func (d Dir) RestoreVault(name, newName string) (Vault, error) {
	if err := ticket.CheckVaultName(newName); err != nil {
		return Vault{}, err
	}
	removed, err := d.RemovedVaults()
	if err != nil {
		return Vault{}, err
	}
	for _, v := range slices.Backward(removed) {
		if v.Name == name {
			kept := v.Path
			v.Name, v.Path = newName, d.vaultPath(newName)
			return v, moveIntoPlace(kept, v)
		}
	}
	return Vault{}, failure.NotFound.Errorf("there is no removed vault %q; relicario-server vault list --removed shows them", name)
}
