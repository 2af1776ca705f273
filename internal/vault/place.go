package vault

import (
	"context"
	"io"

	"github.com/relicario-vault/relicario/internal/base/failure"
	"github.com/relicario-vault/relicario/internal/git/gitstore"
	"github.com/relicario-vault/relicario/internal/git/transport"
	"github.com/relicario-vault/relicario/internal/vault/index"
	"github.com/relicario-vault/relicario/internal/vault/ledger"
	"github.com/relicario-vault/relicario/internal/vault/snapshot"
)

// A Place is all that one vault needs of its device. Package device supplies one on a disk, and package memory one without.
type Place struct {
	// Name is what the device calls the vault, and Path where its user finds it.
	Name, Path string
	Repository Repository
	// WorkTree is nil where there are no working files, and so no hand edits.
	WorkTree WorkTree
	Store    Store
	Dialer   transport.Dialer
}

// A Repository is a vault's git objects and refs. A change is stored in this order: objects, then the branch.
type Repository interface {
	snapshot.Objects
	// Receive stores a pack from a server, or none of it.
	Receive(pack io.Reader) error
	// Refill is Receive for a pack that mostly repeats what is here.
	Refill(pack io.Reader) error
	// Flush makes all that was added last.
	Flush() error
	// DamagedObjects names the files that do not fit their hashes. Salvage keeps what is
	// sound in those, and counts them. Each object is then either sound or missing.
	DamagedObjects() []string
	Salvage() (damaged int, err error)
	// CheckHashes has each later read prove that the object fits its id.
	CheckHashes()
	// RepackIfDue may tidy the storage. It drops no object.
	RepackIfDue() error

	// Branch is the full name of the vault's one branch, and Tracking that of the ref for the server's tip.
	Branch() string
	Tracking() string
	SetBranch(name string) error
	// MoveBranch makes all that was added last, then moves the branch if it is still at from.
	MoveBranch(from, to gitstore.ID) error
	// Ref is zero if there is no such ref.
	Ref(name string) (gitstore.ID, error)
	SetRef(name string, id gitstore.ID) error
	DropRef(name string)

	// RemoteURL is empty for a vault without a server.
	RemoteURL() (string, error)
	SetRemoteURL(url string) error
	Close()
}

// A WorkTree is the files that mirror the branch, for people and for stock git.
type WorkTree interface {
	// WorkingFile returns a file and the id that it would have, or zero if it is missing.
	WorkingFile(path string) ([]byte, gitstore.ID, error)
	// WorkingFiles lists the paths of the files in one folder.
	WorkingFiles(folder string) ([]string, error)
	// UpdateFiles brings the files from one tree to another. It leaves an edited one, and notes in edits which blob that started from.
	UpdateFiles(reader *gitstore.Reader, from, to gitstore.ID, edits map[string]gitstore.ID, progress func(done, total int)) error
	// RestoreFile writes one file from a blob, over any edit. The zero id removes it.
	RestoreFile(path string, id gitstore.ID) error
	// Written lists the files that were written last, without reading an object. Unless complete is set, one may be left out.
	Written() (files map[string]gitstore.ID, complete bool, err error)
	// IndexIsDamaged is about git's own list of the files. RewriteIndex makes it a tree's, if it is damaged or force is set.
	IndexIsDamaged() bool
	RewriteIndex(reader *gitstore.Reader, tree gitstore.ID, force bool) error
}

// A Store is what the device keeps beside the repository, out of git's reach.
type Store interface {
	ReadState() (State, error)
	// WriteState returns once the state would outlast a crash.
	WriteState(State) error
	// Lock keeps every other writer of the vault out, in this process too, until release is called.
	Lock(ctx context.Context) (release func(), err error)
	// KeyFile is where the second factor goes if the user brought none.
	KeyFile() string
	// LiesInAVault reports whether a file would be deleted with one of the device's vaults.
	LiesInAVault(path string) bool
	// FormerKeyFile is where any other second factor of the vault is kept, by its check.
	FormerKeyFile(check string) string
	Caches
	KeptNotices
}

// KeptNotices are what syncs in the background had to say, sealed, until a command tells them. They need no lock.
type KeptNotices interface {
	// Notices names them, oldest first.
	Notices() ([]string, error)
	// AddNotice returns once the notice would outlast a crash.
	AddNotice(data []byte) (name string, err error)
	// ReadNotice fails with fs.ErrNotExist for one that was dropped.
	ReadNotice(name string) ([]byte, error)
	DropNotice(name string) error
}

// Caches are named files that only save time. Any may be lost or damaged.
type Caches interface {
	index.Files
	ledger.Files
}

// ErrNameInUse is a device's answer when a new vault would take another's name.
func ErrNameInUse(name string) error {
	return failure.Failed.Errorf("this device has a vault called %q already, and it was left as it is; give the new one another name", name)
}
