package server

import (
	"errors"
	"io"
	"io/fs"
	"log/slog"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/relicario-vault/relicario/vaultfmt"
)

// An operatorList is the data folder's revoked.json, as it last parsed.
type operatorList struct {
	path string
	log  *slog.Logger

	mu   sync.Mutex
	list []vaultfmt.Revocation
	// settled describes the file when it was last read, if it was by then too old
	// for a further edit to share its modification time.
	settled fs.FileInfo
	fault   string
}

// current returns the list in force, having looked for an edit.
func (o *operatorList) current() []vaultfmt.Revocation {
	o.mu.Lock()
	defer o.mu.Unlock()
	before := len(o.list)
	switch changed, err := o.reload(); {
	case err != nil && err.Error() != o.fault:
		o.fault = err.Error()
		o.log.Error("the operator's revoked.json is broken, so its last good list stays in force", "error", err)
	case err == nil && changed && (o.fault != "" || len(o.list) != before):
		o.fault = ""
		o.log.Info("the operator's revoked.json was read again", "revocations", len(o.list))
	}
	return o.list
}

func (o *operatorList) reload() (changed bool, err error) {
	info, err := os.Stat(o.path)
	if errors.Is(err, fs.ErrNotExist) {
		return false, errors.New(o.path + " is missing; a list without entries is written []")
	}
	if err != nil {
		return false, err
	}
	if s := o.settled; s != nil && os.SameFile(s, info) && s.Size() == info.Size() && s.ModTime().Equal(info.ModTime()) {
		return false, nil
	}
	file, err := os.Open(o.path)
	if err != nil {
		return false, err
	}
	defer file.Close()
	if o.settled = nil; time.Since(info.ModTime()) > 2*time.Second {
		o.settled = info
	}
	data, err := io.ReadAll(io.LimitReader(file, vaultfmt.MaxPolicySize+1))
	if err != nil {
		o.settled = nil
		return false, err
	}
	list, err := vaultfmt.ParseRevocations(o.path, data)
	if err == nil {
		o.list = list
	}
	return true, err
}

func revokedBy(list []vaultfmt.Revocation, key vaultfmt.PublicKey, now time.Time) bool {
	return slices.ContainsFunc(list, func(v vaultfmt.Revocation) bool { return v.Key == key && now.Unix() >= v.At })
}
