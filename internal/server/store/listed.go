package store

import (
	"cmp"
	"strings"

	"github.com/relicario-vault/relicario/internal/gitstore"
	"github.com/relicario-vault/relicario/internal/gitstore/gitcmd"
	"github.com/relicario-vault/relicario/org"
	"github.com/relicario-vault/relicario/vaultfmt"
)

// Listed is every key that a tip's policy names, revoked or not, one after another. It lets nobody in. It lets a node turn
// a stranger away before it fills its cache, which would take long enough to show that the vault exists.
type Listed string

// Excludes reports whether a key certainly has no access. An empty Listed says nothing.
func (v Vault) Excludes(key vaultfmt.PublicKey) bool {
	return v.Listed != "" && key != v.Creator && !strings.Contains(string(v.Listed), string(key[:]))
}

// ListedAt starts with the vault's creator. It is empty if the policy cannot be read.
func (v Vault) ListedAt(repo gitcmd.Repo, tip gitstore.ID) Listed {
	objects := repo.Objects()
	defer objects.Close()
	commit, fault := gitstore.ReadCommit(objects, tip)
	if fault != nil {
		return ""
	}
	read := func(path, absent string) []byte {
		entry, err := gitstore.NewReader(objects).Lookup(commit.Tree, path)
		data := []byte(absent)
		if err == nil && !entry.ID.IsZero() {
			data, err = gitstore.Blob(objects, entry.ID)
		}
		fault = cmp.Or(fault, err)
		return data
	}
	devices, devicesErr := vaultfmt.ParseDevices(read(vaultfmt.DevicesPath, "[]"))
	revoked, revokedErr := vaultfmt.ParseRevocations(vaultfmt.RevokedPath, read(vaultfmt.RevokedPath, "[]"))
	members, membersErr := org.ParseMembers(read(org.MembersPath, "[]"))
	if cmp.Or(fault, devicesErr, revokedErr, membersErr) != nil {
		return ""
	}
	keys := append([]byte(nil), v.Creator[:]...)
	for _, d := range devices {
		keys = append(keys, d.Key[:]...)
	}
	for _, r := range revoked {
		keys = append(keys, r.Key[:]...)
	}
	for _, m := range members.List {
		keys = append(keys, m.Key[:]...)
	}
	return Listed(keys)
}
