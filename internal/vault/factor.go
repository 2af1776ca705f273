package vault

import (
	"cmp"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/relicario-vault/relicario/internal/failure"
	"github.com/relicario-vault/relicario/internal/keyring"
	"github.com/relicario-vault/relicario/internal/safefile"
	"github.com/relicario-vault/relicario/vaultfmt"
	"github.com/relicario-vault/relicario/vaultfmt/imgsecret"
)

// readFactor reads a second factor, and tells by the content whether it is a key file or a picture.
func readFactor(path string) (factor vaultfmt.Factor, kind string, err error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return factor, "", failure.Locked.Errorf("the key file or photo %s is missing; name the vault's second factor with --key-file or --image", path)
	}
	if err != nil {
		return factor, "", failure.Locked.Wrap(err)
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, imgsecret.MaxFileSize+1))
	if err != nil {
		return factor, "", failure.Locked.Wrap(err)
	}
	const longestKeyFile = 1024
	if factor, err = vaultfmt.ParseKeyFile(data[:min(len(data), longestKeyFile)]); err == nil {
		return factor, vaultfmt.FactorKeyFile, nil
	}
	if len(data) < longestKeyFile && !imgsecret.IsJPEG(data) {
		return factor, "", failure.Locked.Errorf("%s: %w; nor is it a JPEG", path, err)
	}
	if factor, err = imgsecret.Extract(data); err != nil {
		return factor, "", failure.Locked.Errorf("wrong picture: %s: %w", path, err)
	}
	return factor, vaultfmt.FactorImage, nil
}

func (p *personal) factor(epoch keyring.Epoch) (vaultfmt.Factor, error) {
	kind := vaultfmt.FactorKeyFile
	if p.secondFactor == nil {
		factor, read, err := readFactor(p.KeyFilePath())
		if err != nil {
			return vaultfmt.Factor{}, err
		}
		p.secondFactor, kind = &factor, read
	}
	if check := epoch.Params.FactorCheck; check == "" || check == p.secondFactor.Check() {
		return *p.secondFactor, nil
	}
	if kind == vaultfmt.FactorImage {
		p.secondFactor = nil
		return vaultfmt.Factor{}, failure.Locked.Errorf("wrong picture: %s holds another vault's second factor; name the right one with --image", p.KeyFilePath())
	}
	return vaultfmt.Factor{}, failure.Locked.Errorf("wrong key file: %s is not this vault's second factor; name the right one with --key-file", p.KeyFilePath())
}

// SecondFactor reads a personal vault's second factor, and makes sure that it is the right one.
func (v *Vault) SecondFactor() (vaultfmt.Factor, error) {
	p, err := v.asPersonal("it has no second factor")
	if err != nil {
		return vaultfmt.Factor{}, err
	}
	epoch, err := v.head.epoch()
	if err != nil {
		return vaultfmt.Factor{}, err
	}
	if epoch.Params.FactorCheck == "" {
		if err := v.Unlock(); err != nil {
			return vaultfmt.Factor{}, err
		}
		if p.secondFactor == nil {
			return vaultfmt.Factor{}, failure.Locked.Errorf("this vault's second factor can only be checked with its passphrase; run relicario lock, then this again")
		}
	}
	return p.factor(epoch)
}

// keepFactor remembers where the user's second factor is, or writes a key file.
func (v *Vault) keepFactor(factor vaultfmt.Factor) (err error) {
	if v.KeyFile != "" {
		v.state.KeyFile, err = filepath.Abs(v.KeyFile)
		return err
	}
	return safefile.Create(v.Place.KeyFile(), factor.KeyFile(), 0o600)
}

// KeyFilePath is the key file or picture that a personal vault's second factor is read from.
func (v *Vault) KeyFilePath() string { return cmp.Or(v.KeyFile, v.state.KeyFile, v.Place.KeyFile()) }

// UseKeyFile checks a key file or picture, and makes it the one that the vault remembers.
func (v *Vault) UseKeyFile(path string) (err error) {
	if v.KeyFile, err = filepath.Abs(path); err != nil {
		return err
	}
	if _, err := v.SecondFactor(); err != nil {
		return err
	}
	return v.RememberKeyFile()
}

// RememberKeyFile makes the Env's second factor the vault's own, once it has opened the vault.
func (v *Vault) RememberKeyFile() error {
	p, ok := v.scheme.(*personal)
	if !ok || v.KeyFile == "" || p.secondFactor == nil {
		return nil
	}
	return v.locked(func() error { return errors.Join(v.keepFactor(*p.secondFactor), v.Place.WriteState(v.state)) })
}
